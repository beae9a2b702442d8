// Package modeltest builds small dense models for the tests of the solver's packages.
package modeltest

import (
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/mat"
)

// A Table is a problem written out in full. Nil parts are absent, but C sets the size.
type Table struct {
	Q, A, G                   [][]float64
	C, B, HL, H, Lower, Upper []float64
	Quadratics                []model.Quadratic
}

// Operator returns the stored matrix with the given rows, or nil if there are none.
func Operator(t testing.TB, rows [][]float64) operator.Operator {
	t.Helper()
	if len(rows) == 0 {
		return nil
	}
	op, err := operator.Dense(mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...)))
	if err != nil {
		t.Fatal(err)
	}
	return op
}

// Evaluator returns one for the table's model, on the calling goroutine.
func (p Table) Evaluator(t testing.TB) *model.Evaluator {
	t.Helper()
	m, err := model.New(model.Spec{
		N: len(p.C), Q: Operator(t, p.Q), C: p.C, Prox: prox.Box{Lower: p.Lower, Upper: p.Upper},
		A: Operator(t, p.A), B: p.B, G: Operator(t, p.G), HL: p.HL, H: p.H, Quadratics: p.Quadratics,
	}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return model.NewEvaluator(m, nil)
}

// At returns a copy of x, evaluated.
func At(e *model.Evaluator, x ...float64) model.Point {
	p := e.Model.PointAt(slices.Clone(x))
	e.Evaluate(p)
	return p
}
