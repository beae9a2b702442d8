package auglag

import (
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// The methods in this file make a Lagrangian an adapapg.Function.

// PointOf returns the problem's view of a point of AdapAPG.
func (l *Lagrangian) PointOf(p *adapapg.Point) model.Point { return l.Eval.Model.View(p.X, p.Cache) }

// Evaluate completes p from p.X.
func (l *Lagrangian) Evaluate(p *adapapg.Point) {
	l.Eval.Evaluate(l.PointOf(p))
	l.Augment(p)
}

// Extrapolate completes p, where p.X = a.X + t (a.X − b.X).
func (l *Lagrangian) Extrapolate(p *adapapg.Point, t float64, a, b *adapapg.Point) {
	l.Eval.Extrapolate(l.PointOf(p), t, l.PointOf(a), l.PointOf(b))
	l.Augment(p)
}

// Predict is Extrapolate with no call of the objective's closure.
func (l *Lagrangian) Predict(p *adapapg.Point, t float64, a, b *adapapg.Point) {
	l.Eval.Predict(l.PointOf(p), t, l.PointOf(a), l.PointOf(b))
	l.Augment(p)
}

// Augment sets the value and gradient of p from its cache. It follows a change
// to the Lagrangian, and calls no objective.
func (l *Lagrangian) Augment(p *adapapg.Point) {
	e, at := l.Eval, l.PointOf(p)
	if p.Value, p.Size = l.Value(at); !vec.Finite(p.Value) {
		return
	}
	e.LagrangianGradient(p.Grad, at, l.Shifted)
	if l.Weight != 0 {
		e.Space.AddDifference(p.Grad, l.Weight, p.X, l.Center, l.SquaredScales)
	}
	if e.Model.Function != nil || e.Model.HasClosureRows {
		p.Value += 0 * e.Dot(p.Grad, p.Grad) // NaN for a gradient that is not finite
	}
}
