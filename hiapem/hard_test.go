package hiapem_test

import (
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

// straightLineFit projects t² onto the sequences whose second differences
// vanish. A has a condition number near n², which no diagonal scaling lowers,
// and the answer is the least-squares line.
func straightLineFit(t *testing.T, n int) (p hiapem.Problem, line []float64) {
	t.Helper()
	differences, c := sparse.NewDOK(n-2, n), make([]float64, n)
	for i := range n {
		at := float64(2*i-n+1) / float64(n)
		c[i] = -at * at
		if i < n-2 {
			for k, v := range []float64{1, -2, 1} {
				differences.Set(i, i+k, v)
			}
		}
	}
	a, err := operator.CSR(differences.ToCSR())
	if err != nil {
		t.Fatal(err)
	}
	q := operator.Diagonal(slices.Repeat([]float64{1}, n))
	return hiapem.Problem{Objective: hiapem.Quadratic(q, c), A: a, B: make([]float64, n-2)},
		slices.Repeat([]float64{-floats.Sum(c) / float64(n)}, n)
}

func TestAnIllConditionedChainIsFactorised(t *testing.T) {
	p, line := straightLineFit(t, 1000)
	result, err := hiapem.Solve(t.Context(), p, &hiapem.Settings{MaxIterations: 2000})
	if err != nil {
		t.Fatal(err)
	}
	if distance := floats.Distance(result.X, line, math.Inf(1)); result.Status != hiapem.Solved || result.Factorizations == 0 || distance > 1e-4 {
		t.Errorf("%s after %d factorisations, %g from the line", result.Status, result.Factorizations, distance)
	}
}

func TestRowsThatAreClosuresAreNeverFactorised(t *testing.T) {
	p, _ := straightLineFit(t, 1000)
	stored := p.A
	rows, cols := stored.Dims()
	p.A = operator.Func(rows, cols, func(dst, x []float64) { stored.Apply(nil, dst, x) }, func(dst, x []float64) { stored.ApplyT(nil, dst, x) })
	if result := solveOrFatal(t, p, hiapem.Settings{MaxIterations: 2000}); result.Factorizations != 0 || result.Status != hiapem.IterationLimit {
		t.Errorf("%s after %d factorisations", result.Status, result.Factorizations)
	}
}

func TestDegenerateRowsAndBounds(t *testing.T) {
	q, c := [][]float64{{2, 0, 0}, {0, 2, 0}, {0, 0, 2}}, []float64{-2, -4, -6} // least at (1, 2, 3)
	for name, tc := range map[string]struct {
		p    tableQP
		want []float64
	}{
		"all fixed":     {tableQP{lower: []float64{5, 6, 7}, upper: []float64{5, 6, 7}, a: [][]float64{{1, 1, 1}}, b: []float64{18}}, []float64{5, 6, 7}},
		"empty rows":    {tableQP{a: [][]float64{{0, 0, 0}}, b: []float64{0}, g: [][]float64{{0, 0, 0}}, h: []float64{0}}, []float64{1, 2, 3}},
		"singletons":    {tableQP{a: [][]float64{{0, 4, 0}}, b: []float64{2}, g: [][]float64{{0, 0, -3}}, hl: []float64{-3}}, []float64{1, 0.5, 1}},
		"repeated rows": {tableQP{a: [][]float64{{1, 1, 1}, {1, 1, 1}, {-2, -2, -2}}, b: []float64{3, 3, -6}, g: [][]float64{{1, 1, 1}}, h: []float64{3}}, []float64{0, 1, 2}},
		"free row":      {tableQP{g: [][]float64{{1, 1, 1}}, hl: []float64{-1e30}, h: []float64{1e20}}, []float64{1, 2, 3}},
		"twelve orders": {tableQP{a: [][]float64{{1e6, 1e6, 0}, {0, 1e-6, 1e-6}}, b: []float64{0, 2e-6}}, []float64{0, 0, 2}},
	} {
		tc.p.q, tc.p.c = q, c
		for _, matrixFree := range []bool{false, true} {
			if result := tc.p.solve(t, hiapem.Settings{MatrixFree: matrixFree}); result.Status != hiapem.Solved || floats.Distance(result.X, tc.want, 2) > 1e-4 {
				t.Errorf("%s, matrix-free %v: %s at %v", name, matrixFree, result.Status, result.X)
			}
		}
	}
}
