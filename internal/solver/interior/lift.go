package interior

import (
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/newton"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
	"gonum.org/v1/gonum/floats"
)

// A lift is the run's problem as Newton steps see it, with the sum of each simplex as a
// row, and the ways there and back.
type lift struct {
	run  *run.Run
	eval *model.Evaluator
	sums []prox.Sum
	at   model.Point // of the run's own model; unset until it is needed
}

// newLift returns nil unless h is made of boxes, ℓ₁ norms and simplices.
func newLift(r *run.Run) *lift {
	m, sums := r.Eval.Model.WithSumsAsRows()
	if m == nil {
		return nil
	}
	return &lift{run: r, eval: model.NewEvaluator(m, r.Eval.Pool), sums: sums}
}

func (l *lift) problem(entries *structure.Entries) newton.Problem {
	scaling := l.run.Scaling
	norms := make([]float64, len(l.sums))
	for k, sum := range l.sums {
		norms[k] = floats.Norm(scaling.SquaredScales[sum.From:sum.To], 1)
	}
	return newton.Problem{Eval: l.eval, Entries: entries, SquaredScales: scaling.SquaredScales, SquaredRowNorms: append(norms, scaling.SquaredRowNorms...)}
}

// multipliers returns u after those of the sums, which start at zero.
func (l *lift) multipliers(u []float64) []float64 {
	if len(l.sums) == 0 {
		return u
	}
	return append(make([]float64, len(l.sums)), u...)
}

// lower returns a point of h's domain near x, which lasts until the next call, and the run's own
// part of u. Scaling a simplex to its total keeps its zeros, which a projection would not.
func (l *lift) lower(x, u []float64) (inside, own []float64) {
	if l.at.X == nil {
		l.at = l.run.Eval.Model.NewPoint()
	}
	l.eval.Pool.Range(len(x), func(lo, hi int) {
		for j := lo; j < hi; j++ {
			l.at.X[j] = l.eval.Model.Box.MapOne(j, x[j], 0)
		}
	})
	for _, sum := range l.sums {
		part := l.at.X[sum.From:sum.To]
		floats.Scale(sum.Total/floats.Norm(part, 1), part)
	}
	return l.at.X, u[len(l.sums):]
}

// evaluate is lower, with fresh products.
func (l *lift) evaluate(x, u []float64) (at model.Point, own []float64) {
	_, own = l.lower(x, u)
	l.run.Eval.Evaluate(l.at)
	return l.at, own
}
