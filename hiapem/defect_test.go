package hiapem_test

import (
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

func TestAMissingTransposeIsAnInputError(t *testing.T) {
	built := func(op operator.Operator, err error) operator.Operator {
		if err != nil {
			t.Fatal(err)
		}
		return op
	}
	wide := operator.Func(1, 2, func(dst, x []float64) { dst[0] = x[0] + x[1] }, nil)
	tall := operator.Func(2, 1, func(dst, x []float64) { dst[0], dst[1] = x[0], x[0] }, nil)
	sound := storedDense(denseRows(2, 1, -1))
	gram := built(operator.Product(operator.Transpose(sound), wide))
	linear := hiapem.Quadratic(nil, []float64{1, 1})
	requireRefusal := func(p hiapem.Problem, field, cause string) {
		t.Helper()
		_, err := hiapem.Solve(t.Context(), p, nil)
		requireInputError(t, err, field)
		if !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %q, and does not say %q", err, cause)
		}
	}
	for name, op := range map[string]operator.Operator{
		"Func":      wide,
		"Rows":      operator.Rows(1, 2, func(dst, x []float64, _, _ int) { dst[0] = x[0] }, nil),
		"Scale":     operator.Scale(2, wide),
		"Transpose": operator.Transpose(tall),
		"Sum":       built(operator.Sum(sound, wide)),
		"Product":   gram,
		"nested":    operator.Scale(3, built(operator.Stack(sound, operator.Transpose(gram)))),
	} {
		rows, _ := op.Dims()
		requireRefusal(hiapem.Problem{Objective: linear, A: op, B: make([]float64, rows)}, "A", "applyT")
		requireRefusal(hiapem.Problem{Objective: linear, G: op, H: make([]float64, rows)}, "G", "applyT")
		_, err := operator.Norm(t.Context(), nil, op)
		if err == nil || operator.CheckAdjoint(nil, op) == nil {
			t.Errorf("%s passes Norm or CheckAdjoint", name)
		}
	}
	requireRefusal(hiapem.Problem{Objective: hiapem.Quadratic(gram, nil)}, "Q", "applyT")
	requireRefusal(hiapem.Problem{Objective: linear, Preconditioner: gram}, "Preconditioner", "applyT")
	requireRefusal(hiapem.Problem{Objective: linear, Quadratics: []hiapem.QuadraticConstraint{{Name: "disc", Q: gram}}}, "disc", "applyT")
	requireRefusal(hiapem.Problem{Objective: hiapem.Quadratic(operator.Func(2, 2, nil, nil), nil)}, "Q", "apply is nil")

	// The one product that it has still serves.
	image := make([]float64, 2)
	gram.Apply(nil, image, []float64{1, 2})
	if image[0] != 3 || image[1] != -3 {
		t.Errorf("the product is %v", image)
	}
}
