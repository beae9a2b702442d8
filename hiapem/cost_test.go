package hiapem_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// severalSpans is a length that the pool splits.
const severalSpans = parallel.MaxSpan + 100

// bandedOperator repeats a stencil along each row, stride columns further each time.
func bandedOperator(t *testing.T, rows, cols, stride int, stencil ...float64) operator.Operator {
	t.Helper()
	starts, columns, values := []int{0}, []int(nil), []float64(nil)
	for i := range rows {
		for k, v := range stencil {
			if j := stride*i + k - len(stencil)/2; j >= 0 && j < cols {
				columns, values = append(columns, j), append(values, v)
			}
		}
		starts = append(starts, len(values))
	}
	op, err := operator.CSR(sparse.NewCSR(rows, cols, starts, columns, values))
	if err != nil {
		t.Fatal(err)
	}
	return op
}

// bandedProblems returns one feasible problem for each path through an iteration.
func bandedProblems(t *testing.T, n int) map[string]hiapem.Problem {
	q, c, ones := bandedOperator(t, n, n, 1, 1, 2, 1), make([]float64, n), slices.Repeat([]float64{1}, n)
	for i := range c {
		c[i] = math.Sin(float64(i*i)) / 10
	}
	box := hiapem.Problem{
		Objective: hiapem.Quadratic(q, c), Prox: apg.Box(slices.Repeat([]float64{-1}, n), ones),
		A: bandedOperator(t, n/2, n, 1, 1, -2, 1), B: make([]float64, n/2),
		G: bandedOperator(t, n/4, n, 4, 1, 1, 1), H: ones[:n/4],
		Quadratics: []hiapem.QuadraticConstraint{{Q: q, D: -float64(n) / 1000}, {Vars: []int{1, n - 1}, Q: operator.Diagonal(ones[:2]), D: -0.1}},
	}
	ball, simplex, closures, l1, blocks := box, box, box, box, box
	l1.Prox, blocks.Prox = apg.L1(0.01, nil, ones), apg.Blocks([]int{n / 2, n - n/2}, []apg.Prox{apg.Norm(0.01), apg.Simplex(1)})
	ball.Prox, simplex.Prox = apg.Ball(nil, 1), apg.Simplex(1)
	closures.Objective = hiapem.Smooth(n, rosenbrockChain)
	closures.A = bandedOperator(t, n/2, n, 2, 1, -2, 1) // the chain would take a thousand products a call
	closures.Constraints = hiapem.Constraints{
		Count:     1,
		Values:    func(dst, x []float64) { dst[0] = math.Exp(x[n-2]) - 1 },
		JacobianT: func(dst, x, w []float64) { clear(dst); dst[n-2] = w[0] * math.Exp(x[n-2]) },
	}
	return map[string]hiapem.Problem{"box": box, "ball": ball, "simplex": simplex, "closures": closures, "l1": l1, "blocks": blocks}
}

func TestResultsHaveTheSameBitsAtAnyThreadCount(t *testing.T) {
	compare := func(name string, p hiapem.Problem, set hiapem.Settings) {
		set.Threads = 1
		want := solveOrFatal(t, p, set)
		for _, set.Threads = range []int{2, 5} {
			requireSameBits(t, fmt.Sprint(name, ", ", set.Method, ", threads ", set.Threads), solveOrFatal(t, p, set), want)
		}
	}
	for name, p := range bandedProblems(t, 2*severalSpans) {
		for _, method := range bothMethods {
			compare(name, p, hiapem.Settings{Method: method, MaxIterations: 12, Parameters: hiapem.Parameters{Rho: 10}})
		}
	}
	compare("starts", mixedCase("", -4, mixedBox()).problem(storedDense), hiapem.Settings{Starts: 40})
	compare("barrier", stiffChainCase().problem(storedDense), hiapem.Settings{})
}

func TestSmallConstraintsCostTheirNonzeros(t *testing.T) {
	const n, count = 30_000, 1000
	ones := slices.Repeat([]float64{1}, n)
	p := hiapem.Problem{Objective: hiapem.Quadratic(operator.Diagonal(ones), ones)}
	allocated := func() (*hiapem.Result, uint64) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		res := solveOrFatal(t, p, hiapem.Settings{Eps: 1e-6})
		runtime.ReadMemStats(&after)
		return res, after.TotalAlloc - before.TotalAlloc
	}
	_, bare := allocated()
	for j := range count {
		vars := []int{j, j + n/3, j + 2*n/3}
		p.Quadratics = append(p.Quadratics, hiapem.QuadraticConstraint{Vars: vars, Q: operator.Diagonal(ones[:3]), D: -3.0 / 8})
	}
	res, constrained := allocated()
	// A vector of length n for each constraint would be 240,000 bytes.
	if each := (float64(constrained) - float64(bare)) / count; each > 12_000 {
		t.Errorf("a constraint allocates %v bytes", each)
	}
	// Each triple moves from −1 to its sphere, at −1/2, with the multiplier 1.
	if res.Status != hiapem.Solved || math.Abs(res.X[n/3]+0.5) > 1e-5 || math.Abs(res.X[count]+1) > 1e-5 || math.Abs(res.W[count-1]-1) > 1e-4 {
		t.Errorf("%s, with x = %v and %v, and w = %v", res.Status, res.X[n/3], res.X[count], res.W[count-1])
	}
}
