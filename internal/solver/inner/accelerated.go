package inner

import (
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
)

const (
	// gentleDecrease is γ₂. Fewer trials fail than with the paper's 1.25; it measured best.
	gentleDecrease = 1.1
	// leastLipschitz, against the first estimate, is all but no floor: long steps
	// reveal an objective with no minimum.
	leastLipschitz = 1e-60
)

// accelerated is AdapAPG with restarts, which serves any objective and term h.
// It uses only the preconditioner's diagonal, and only where h is separable.
type accelerated struct {
	l       *auglag.Lagrangian
	inverse []float64
	apg     *adapapg.Solver
}

func newAccelerated(l *auglag.Lagrangian, p precond.Preconditioner, squaredScales []float64, at model.Point) *accelerated {
	m := l.Eval.Model
	a := &accelerated{l: l, inverse: p.InverseDiagonal(), apg: adapapg.New(l.Eval.Pool, l, m.Prox, at.X, at.Cache)}
	a.apg.Weights, a.apg.Decrease = squaredScales, gentleDecrease
	a.apg.Begin()
	if m.Function != nil {
		a.apg.Predict = l.Predict
	}
	if m.Box != nil {
		a.apg.Inverse = a.inverse
	}
	return a
}

func (a *accelerated) Current() model.Point { return a.l.PointOf(a.apg.Current) }

func (a *accelerated) Resume(sameCurvature bool) Status {
	a.l.Augment(a.apg.Current)
	a.apg.Remeasure()
	if !sameCurvature {
		a.apg.Restart()
	}
	if a.apg.Lipschitz == 0 {
		a.apg.Lipschitz = 1
		if e := a.l.Eval; a.apg.Inverse == nil { // the harmonic mean of the diagonal
			a.apg.Lipschitz = float64(e.Model.Total) / e.Dot(a.inverse, vec.Ones(len(a.inverse)))
		}
		a.apg.LMin = leastLipschitz * a.apg.Lipschitz
	}
	return a.status(0, false)
}

func (a *accelerated) Step() Status {
	before := a.apg.Current.Value
	if a.apg.Step() != nil {
		a.l.Augment(a.apg.Current)
		return a.status(0, true)
	}
	return a.status(before-a.apg.Current.Value, false)
}

func (a *accelerated) status(decrease float64, stuck bool) Status {
	return Status{Residual: a.apg.Residual, ScaledResidual: a.apg.ScaledResidual, Infeasibility: a.l.Infeasibility(), Decrease: decrease, Stuck: stuck}
}

func (a *accelerated) Settle(dst []float64) { a.l.Eval.Space.Copy(dst, a.apg.Current.X) }

func (a *accelerated) LastDirection() (direction, product []float64) { return nil, nil }

func (a *accelerated) Register(state *checkpoint.State) {
	a.apg.Register(state, a.l.Eval.Model.RegisterCache)
}
