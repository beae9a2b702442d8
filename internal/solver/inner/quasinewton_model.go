package inner

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/operator"
)

// How far the model is minimised. All of these measured best.
const (
	// Its residual must fall by modelFall. Until spareEntries are read, which costs less
	// than any call worth saving, it goes on toward fullFall.
	modelFall    = 1e-2
	spareEntries = 200_000
	fullFall     = 1e-9
	// A variable has arrived at a bound once arrivalShare of the way there is left.
	arrivalShare = 1e-3
	// It gives up after mostEntries, a fraction of a second, but takes at least
	// leastModelSteps and at most mostModelSteps, or stepsPerVariable for each variable.
	mostEntries      = 300_000_000
	leastModelSteps  = 30
	stepsPerVariable = 10
	mostModelSteps   = 1000
)

// A modelPath is the segment to the minimum of the quadratic model plus h and the linear
// rows' own terms. Another inner solver finds that, with many products and no call.
type modelPath struct {
	q              *quasiNewton
	l              *auglag.Lagrangian // of the model
	preconditioner precond.Preconditioner
	solver         Solver
	arriveTask     func(lo, hi int)
	entries        int // that a step of it reads

	last       Status    // of the solver
	step, bent []float64 // to the minimum, and B times that
	curvature  float64   // their product
}

func newModelPath(q *quasiNewton, preconditioner precond.Preconditioner, s *scaling.Scaling) *modelPath {
	e := q.l.Eval
	m := e.Model.WithoutCurvedRows()
	p := &modelPath{q: q, preconditioner: preconditioner, entries: s.Entries, step: pages.Make[float64](m.N), bent: pages.Make[float64](m.N)}
	if m.Q, m.Function = nil, p.evaluate; q.edges != nil {
		m.Box, m.Prox = q.edges.box, q.edges.box
	}
	p.l = auglag.New(model.NewEvaluator(m, e.Pool), q.l.Multipliers[:m.Rows()], q.l.Penalties[:m.Rows()])
	p.arriveTask = p.arriveSpan
	preconditioner.Follow(q.memory.Inverse)
	if m.Box != nil {
		m.Q, m.Function = operator.Func(m.N, m.N, q.memory.Multiply, nil), nil
		p.solver = newConjugate(p.l, preconditioner, s.SquaredScales, m.NewPoint())
	} else {
		p.solver = newAccelerated(p.l, preconditioner, s.SquaredScales, m.NewPoint())
	}
	return p
}

// evaluate is the model as a closure. Its value at the iterate is zero.
func (p *modelPath) evaluate(gradient, x []float64) float64 {
	space, from := p.l.Eval.Space, p.q.now
	p.bend(x)
	space.Copy(gradient, from.modelled)
	space.Axpy(gradient, 1, p.bent)
	return space.Dot(from.modelled, p.step) + space.Dot(p.step, p.bent)/2
}

// bend sets the step to x, and its product with B.
func (p *modelPath) bend(x []float64) {
	p.l.Eval.Space.Copy(p.step, x)
	p.l.Eval.Space.Axpy(p.step, -1, p.q.now.X)
	p.q.memory.Multiply(p.bent, p.step)
}

func (p *modelPath) plan() (laboured bool) {
	q, space, at := p.q, p.l.Eval.Space, p.solver.Current()
	q.memory.Prepare(p.bent)
	p.preconditioner.Update(q.l, q.now.Point, 1)
	space.Copy(at.X, q.now.X)
	space.Copy(at.Grad, q.now.modelled)
	space.Copy(at.Rows, q.now.Rows[:len(at.Rows)])
	*at.Value = 0
	p.last = p.solver.Resume(false)
	entries := p.entries + 4*q.memory.Pairs()*p.l.Eval.Model.Total
	first, most := p.last.Residual, max(min(mostEntries/entries, mostModelSteps, stepsPerVariable*p.l.Eval.Model.Total), leastModelSteps)
	for steps := 1; !p.last.Stuck; steps++ {
		if p.last = p.solver.Step(); !vec.Finite(first) { // h could not tell
			first = p.last.Residual
		}
		if !(p.last.Residual > fullFall*first) || p.last.Residual <= modelFall*first && steps*entries >= spareEntries {
			break
		}
		if steps == most {
			laboured = true
			break
		}
	}
	at = p.solver.Current()
	p.solver.Settle(p.step)
	p.l.Eval.Pool.Range(len(at.X), p.arriveTask)
	p.bend(at.X)
	p.curvature = p.l.Eval.Dot(p.step, p.bent)
	return laboured
}

// arriveSpan moves the model's minimum to its settled copy, where that is all but there.
func (p *modelPath) arriveSpan(lo, hi int) {
	x, from := p.solver.Current().X[lo:hi], p.q.now.X[lo:hi]
	for j, settled := range p.step[lo:hi] {
		if math.Abs(settled-x[j]) <= arrivalShare*math.Abs(settled-from[j]) {
			x[j] = settled
		}
	}
}

// reach bounds the slope by using that the model is lower at the path's end than at its start.
func (p *modelPath) reach(x []float64, t float64) float64 {
	space, h := p.l.Eval.Space, p.l.Eval.Model.Prox
	if t == 1 {
		space.Copy(x, p.solver.Current().X)
	} else {
		space.Copy(x, p.q.now.X)
		space.Axpy(x, t, p.step)
		prox.Enter(h, x)
	}
	return -t * p.curvature / 2
}

func (p *modelPath) image(dst []float64, t float64) {
	p.l.Eval.Space.Copy(dst, p.bent)
	p.l.Eval.Space.Scale(dst, t)
}

// leastCurvature is Powell's own, since the rows may be all that makes the Lagrangian convex.
func (p *modelPath) leastCurvature(step trial) float64 {
	return dampedShare * step.t * step.t * p.curvature
}

// residual adds the error in the model's gradient to the model's own residual.
func (p *modelPath) residual(at *sample) float64 {
	if !p.l.Eval.Model.HasCustomTerm() {
		return math.Inf(1) // it is not needed
	}
	return p.last.Residual + math.Sqrt(p.l.Eval.SquaredDistance(at.modelled, p.solver.Current().Grad, nil))
}

func (p *modelPath) register(state *checkpoint.State) { p.solver.Register(state) }
