package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// An inner solver lowers a lagrangian plus h, for the fast method. After any of
// its calls the lagrangian's shifted multipliers are those of the current point.
type inner interface {
	// current returns the evaluated iterate. Whoever changes it calls resume.
	current() point
	// resume follows a change to the lagrangian or the point. With keepMomentum
	// the curvature is taken to be much as it was.
	resume(keepMomentum bool) reading
	// step makes one iteration.
	step() reading
	// settle sets dst, which may be the current x, to the current x with the
	// variables that are all but at a bound put on it.
	settle(dst []float64)
	register(state *checkpoint.State)
}

// A reading tells how far an inner solve has come.
type reading struct {
	residual float64 // estimates the distance from 0 to the subdifferential
	scaled   float64 // the same in the scaled variables
	misfit   float64 // ‖(û − u)/√β‖, which is in the same units as scaled
	drop     float64 // how much the last step lowered the Lagrangian
	stuck    bool    // no step lowers it
}

// gentleDecrease is γ₂ for the fast method. Fewer trials fail than with the paper's.
const gentleDecrease = 1.1

// newInner returns the solver that suits the problem. It takes over the
// evaluated point at, and needs a resume before its first step.
func newInner(l *lagrangian, p *preconditioner, at point) inner {
	if l.quadraticOnBox() {
		return newConjugate(l, p, at)
	}
	a := &accelerated{l: l, preconditioner: p, apg: adapapg.New(l.pool, l, l.prox, at.x, at.cache)}
	a.apg.Weights, a.apg.Decrease = p.units, gentleDecrease
	a.apg.Begin()
	if l.function != nil {
		a.apg.Predict = predictor(l)
	}
	if l.box != nil {
		a.apg.Inverse = p.inverse
	}
	return a
}

// predictor returns l.Extrapolate with the objective's closure taken for a
// quadratic, whose gradient is affine, so that it need not be called.
func predictor(l *lagrangian) func(p *adapapg.Point, t float64, a, b *adapapg.Point) {
	constraints, quiet := *l.evaluator, *l.model
	constraints.model, quiet.function = &quiet, func(_, _ []float64) float64 { return 0 }
	return func(p *adapapg.Point, t float64, a, b *adapapg.Point) {
		from, to := l.pointOf(a), l.pointOf(p)
		constraints.extrapolate(to, t, from, l.pointOf(b))
		*to.value = *from.value + vec.Total(l.world, l.space.Rise(from.x, to.x, from.grad, to.grad))
		l.augment(p)
	}
}

// accelerated is AdapAPG with restarts, which serves any objective and term h.
type accelerated struct {
	l              *lagrangian
	preconditioner *preconditioner
	apg            *adapapg.Solver
}

func (a *accelerated) current() point { return a.l.pointOf(a.apg.Current) }

func (a *accelerated) resume(keepMomentum bool) reading {
	a.l.augment(a.apg.Current)
	a.apg.Remeasure()
	if !keepMomentum {
		a.apg.Restart()
	}
	if a.apg.Lipschitz == 0 {
		a.apg.Lipschitz = 1
		if a.apg.Inverse == nil {
			inverse := a.preconditioner.inverse
			a.apg.Lipschitz = float64(a.l.total) / a.l.dot(inverse, vec.Fill(make([]float64, len(inverse)), 1))
		}
		a.apg.LMin = 1e-60 * a.apg.Lipschitz // long steps reveal an objective with no minimum
	}
	return a.read(0, false)
}

func (a *accelerated) step() reading {
	before := a.apg.Current.Value
	if a.apg.Step() != nil {
		a.l.augment(a.apg.Current)
		return a.read(0, true)
	}
	return a.read(before-a.apg.Current.Value, false)
}

func (a *accelerated) read(drop float64, stuck bool) reading {
	return reading{a.apg.Residual, a.apg.ScaledResidual, math.Sqrt(a.l.rowSums[squaredMisfit]), drop, stuck}
}

func (a *accelerated) settle(dst []float64) { a.l.space.Copy(dst, a.apg.Current.X) }

func (a *accelerated) register(state *checkpoint.State) { a.l.registerSolver(state, a.apg) }

func (m *model) registerSolver(state *checkpoint.State, apg *adapapg.Solver) {
	apg.Register(state, func(name string, cache []float64) { m.registerCache(state, name, cache) })
}
