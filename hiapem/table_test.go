package hiapem_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

func TestEveryCaseUnderBothMethodsAndRules(t *testing.T) {
	for _, d := range allDenseCases() {
		for _, set := range []hiapem.Settings{
			{Method: hiapem.Fast, Tol: 1e-7}, {Method: hiapem.Fast, Eps: 1e-7}, {Method: hiapem.Fast, Tol: 1e-6, MatrixFree: true},
			{Method: hiapem.Paper, Tol: 1e-4}, {Method: hiapem.Paper, Eps: 1e-3},
		} {
			t.Run(fmt.Sprintf("%s/%s/tol=%g,eps=%g", d.name, set.Method, set.Tol, set.Eps), func(t *testing.T) {
				set.MaxIterations = 2_000_000
				res := d.solve(t, set)
				d.requireKKT(t, res, set)
				if math.Abs(res.Objective-d.optimum) > 10*(set.Tol+set.Eps)*(1+math.Abs(d.optimum)) {
					t.Errorf("the objective is %v, want %v", res.Objective, d.optimum)
				}
			})
		}
	}
}

func TestStoredMatricesAndClosuresReachTheSameSolution(t *testing.T) {
	for _, d := range []denseCase{equalityCase(), mixedCase("box", 1, mixedBox()), mixedCase("simplex", 1, oracleSimplex(1))} {
		want := d.solve(t, hiapem.Settings{Eps: 1e-10})
		for _, set := range []hiapem.Settings{{Method: hiapem.Fast, Eps: 1e-8}, {Method: hiapem.Paper, Eps: 1e-3}} {
			for form, p := range map[string]hiapem.Problem{"operators": d.problem(hiddenDense), "functions": d.asClosures().problem(hiddenDense)} {
				t.Run(fmt.Sprint(d.name, "/", set.Method, "/", form), func(t *testing.T) {
					got := solveOrFatal(t, p, set)
					d.requireKKT(t, got, set)
					if apart := floats.Distance(got.X, want.X, 2); !(apart <= 30*set.Eps) {
						t.Errorf("the solutions are %v apart", apart)
					}
				})
			}
		}
	}
}

func TestStartingFromASolutionTakesNoIteration(t *testing.T) {
	for _, d := range append(mixedCases(), equalityCase(), lateConcavityCase()) {
		if strings.Contains(d.name, "without distance") {
			continue // only a step can reveal its subgradient
		}
		solution := d.solve(t, hiapem.Settings{Tol: 1e-7})
		for _, method := range bothMethods {
			res := d.solve(t, hiapem.Settings{Method: method, Start: solution.Point})
			if res.Status != hiapem.Solved || res.Iterations != 0 || !floats.Equal(res.X, solution.X) {
				t.Errorf("%s, %s: %s after %d iterations", d.name, method, res.Status, res.Iterations)
			}
		}
	}
}

// watchedProblem calls seen before each product with Q, or call of the objective.
func (d denseCase) watchedProblem(seen func()) hiapem.Problem {
	p, q := d.problem(storedDense), storedDense(d.q)
	if n := len(d.start); d.smooth != nil {
		p.Objective = hiapem.Smooth(n, func(grad, x []float64) float64 { seen(); return d.smooth(grad, x) })
	} else if q != nil {
		p.Objective = hiapem.Quadratic(operator.Func(n, n, func(dst, x []float64) { seen(); q.Apply(nil, dst, x) }, nil), d.c)
	}
	return p
}

func TestGradientsEqualsTheCallsSeen(t *testing.T) {
	unbounded := denseCase{name: "unbounded", start: []float64{1, 1}, q: denseDiagonal(1, -1)}
	for _, d := range []denseCase{mixedCase("box", -1, mixedBox()), mixedCase("ball", 1, oracleBall(0.45)), lateConcavityCase(), unbounded} {
		for name, set := range map[string]hiapem.Settings{
			"fast": {}, "limit": {MaxIterations: 5}, "starts": {Starts: 3},
			"paper": {Method: hiapem.Paper, Eps: 1e-2}, "checkpoint": {Checkpoint: t.TempDir() + "/state"},
		} {
			var calls int
			set.Start.X = d.start
			if res := solveOrFatal(t, d.watchedProblem(func() { calls++ }), set); res.Gradients != calls {
				t.Errorf("%s, %s: Gradients is %d after %d calls", d.name, name, res.Gradients, calls)
			}
		}
	}
}

func TestFastCallsAClosureAboutOnceAnIteration(t *testing.T) {
	if res := mixedCase("", 1, mixedBox()).asClosures().solve(t, hiapem.Settings{}); res.Gradients > 2*res.Iterations || res.Gradients > 60 {
		t.Errorf("%d calls in %d iterations", res.Gradients, res.Iterations)
	}
}

func TestEveryEarlyResultIsHonest(t *testing.T) {
	for _, d := range mixedCases() {
		for _, method := range bothMethods {
			t.Run(d.name+"/"+string(method), func(t *testing.T) {
				for limit := 1; limit < 40; limit++ {
					res := d.solve(t, hiapem.Settings{Method: method, Eps: 1e-12, MaxIterations: limit})
					if d.requireHonest(t, res); res.Status != hiapem.IterationLimit || res.Iterations != limit {
						t.Fatalf("a limit of %d gives %s after %d iterations", limit, res.Status, res.Iterations)
					}
				}
			})
		}
	}
}
