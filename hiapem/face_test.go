package hiapem_test

import (
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

// Prices hold all the variables on a bound but two, which start at a saddle of
// −2·x₀·x₁. A row ties them, and leaves either the way down or the way up.
func TestSaddleOnASmallFaceOfALargeProblem(t *testing.T) {
	const n = 300_000
	starts, columns, values := make([]int, n+1), make([]int, n), slices.Repeat([]float64{1}, n)
	c, lower, ones := slices.Repeat([]float64{1}, n), make([]float64, n), slices.Repeat([]float64{1}, n)
	for j := range n {
		starts[j+1], columns[j] = j+1, j
	}
	for j := range 2 {
		columns[j], values[j], c[j], lower[j] = 1-j, -2, 0, -1
	}
	q, err := operator.CSR(sparse.NewCSR(n, n, starts, columns, values))
	if err != nil {
		t.Fatal(err)
	}
	for sign, want := range map[float64]float64{-1: -2, 1: 0} {
		p := hiapem.Problem{
			Objective: hiapem.Quadratic(q, c), Prox: apg.Box(lower, ones), A: bandedOperator(t, 1, n, 0, 0, 1, sign), B: []float64{0},
		}
		res := solveOrFatal(t, p, hiapem.Settings{Start: hiapem.Point{X: make([]float64, n)}})
		if res.Status != hiapem.Solved || math.Abs(res.Objective-want) > 1e-5 {
			t.Errorf("x₀ %+v·x₁ = 0: %s at %v, want %v", sign, res.Status, res.Objective, want)
		}
	}
}
