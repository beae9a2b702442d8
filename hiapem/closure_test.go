package hiapem_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// entropy is Σ x log x + cᵀx, and fails the test if it is called at a negative x.
func entropy(t *testing.T, c []float64) hiapem.Objective {
	t.Helper()
	return hiapem.Smooth(len(c), func(grad, x []float64) (value float64) {
		for j, v := range x {
			if grad[j] = c[j] + math.Log(v) + 1; v < 0 {
				t.Errorf("called at x[%d] = %v", j, v)
			} else if v > 0 {
				value += v * (c[j] + math.Log(v))
			}
		}
		return value
	})
}

func TestAnEntropyConvergesWithinItsBounds(t *testing.T) {
	const n = 30
	for name, tc := range map[string]struct {
		spread     float64
		normalised bool
		simplex    bool
	}{"bounds": {spread: 40}, "a row": {spread: 40, normalised: true}, "simplex": {spread: 4, normalised: true, simplex: true}} {
		c, want := floats.Span(make([]float64, n), 0, tc.spread), make([]float64, n)
		for j := range want {
			want[j] = math.Exp(-1 - c[j])
		}
		p := hiapem.Problem{Objective: entropy(t, c), Prox: apg.Box(make([]float64, n), nil)}
		if tc.normalised {
			floats.Scale(1/floats.Sum(want), want)
			p.A, p.B = storedDense(denseRows(n, slices.Repeat([]float64{1}, n)...)), []float64{1}
		}
		if tc.simplex {
			p.A, p.B, p.Prox = nil, nil, apg.Simplex(1)
		}
		res := solveOrFatal(t, p, hiapem.Settings{}) // from 0, where the gradient is infinite
		if floats.Div(want, res.X); res.Status != hiapem.Solved || res.Gradients > 200 || !floats.EqualApprox(want, slices.Repeat([]float64{1}, n), 1e-4) {
			t.Errorf("%s: %s after %d calls, off by the factors %v", name, res.Status, res.Gradients, want)
		}
	}
}

func TestClosuresAreCalledOnlyWithinTheBounds(t *testing.T) {
	lower, upper := []float64{0, 1, -1, 2}, []float64{1e-7, 1, 0, 5}
	inside := func(x []float64) {
		for j, v := range x {
			if v < lower[j] || v > upper[j] {
				t.Fatalf("called at %v", x)
			}
		}
	}
	values := func(dst, x []float64) { inside(x); dst[0] = floats.Dot(x, x) - 10 }
	jacobianT := func(dst, x, w []float64) { inside(x); floats.ScaleTo(dst, 2*w[0], x) }
	res := solveOrFatal(t, hiapem.Problem{
		Objective: hiapem.Smooth(4, func(grad, x []float64) float64 {
			inside(x)
			copy(grad, []float64{1, 1, 2 * x[2], -1})
			return x[0] + x[1] + x[2]*x[2] - x[3]
		}),
		Prox: apg.Box(lower, upper), Constraints: hiapem.Constraints{Count: 1, Values: values, JacobianT: jacobianT},
		Nonlinear: hiapem.Nonlinear{Lower: []float64{-4}, Values: values, JacobianT: jacobianT},
	}, hiapem.Settings{Starts: 3, Checkpoint: filepath.Join(t.TempDir(), "state")})
	if res.Status != hiapem.Solved || !floats.EqualApprox(res.X, []float64{0, 1, 0, 3}, 1e-5) {
		t.Errorf("%s at %v", res.Status, res.X)
	}
}

func TestAClosureLeavesItsSaddle(t *testing.T) {
	wave := hiapem.Smooth(2, func(grad, x []float64) float64 {
		grad[0], grad[1] = -math.Sin(x[0]), 2*x[1]
		return math.Cos(x[0]) + x[1]*x[1]
	})
	for name, prox := range map[string]apg.Prox{"free": nil, "on a bound": apg.Box([]float64{0, -1}, nil), "in a ball": apg.Ball(nil, 4)} {
		res := solveOrFatal(t, hiapem.Problem{Objective: wave, Prox: prox}, hiapem.Settings{})
		if res.Optimality != hiapem.LocalSolution || math.Abs(res.Objective+1) > 1e-9 {
			t.Errorf("%s: %s, %q, at %v", name, res.Status, res.Optimality, res.X)
		}
	}
}

func TestAWrongGradientStallsSoonAndIsNamed(t *testing.T) {
	for _, wrong := range []bool{true, false} {
		// The right one stalls too, since it has no minimum.
		res := solveOrFatal(t, hiapem.Problem{Objective: hiapem.Smooth(2, func(grad, x []float64) float64 {
			if grad[0], grad[1] = 1e-3, 2*(x[1]-3); wrong {
				grad[1] = 2 * (x[1] + 3)
			}
			return 1e-3*x[0] + (x[1]-3)*(x[1]-3)
		})}, hiapem.Settings{})
		named := strings.Contains(strings.Join(res.Notes, ""), "disagrees with the values")
		if res.Status != hiapem.Stalled || res.Gradients > 2000 || named != wrong {
			t.Errorf("wrong %v: %s after %d calls, with the notes %q", wrong, res.Status, res.Gradients, res.Notes)
		}
	}
}

func TestAValueThatIsNotFiniteIsLocated(t *testing.T) {
	for want, f := range map[string]func(grad, x []float64) float64{
		"its gradient is NaN at index 2": func(grad, _ []float64) float64 { copy(grad, []float64{0, 0, math.NaN()}); return 0 },
		"its value is +Inf":              func(grad, _ []float64) float64 { clear(grad); return math.Inf(1) },
	} {
		if _, err := hiapem.Solve(t.Context(), hiapem.Problem{Objective: hiapem.Smooth(3, f)}, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

// The closure is a quadratic, so the stored problem's exact solution is the oracle.
func TestEveryTermGetsTheQuasiNewtonSolver(t *testing.T) {
	const n = 40
	rng := rand.New(rand.NewPCG(9, 9))
	d := denseCase{start: make([]float64, n), q: denseSpectrum(rng, n, 1e-3, 1), c: gaussians(rng, n)}
	for name, term := range map[string]oracleTerm{
		"ℓ₁": oracleL1(0.1, nil, nil), "ball": oracleBall(300), "simplex": oracleSimplex(100), "custom": oracleCustom(n, 0.01, 0.01, false),
	} {
		d.term = term
		want, got := d.solve(t, hiapem.Settings{Tol: 1e-9}), d.asClosures().solve(t, hiapem.Settings{})
		if got.Status != hiapem.Solved || math.Abs(got.Objective/want.Objective-1) > 1e-8 || got.Gradients > 200 {
			t.Errorf("%s: %s at %v after %d calls, want %v", name, got.Status, got.Objective, got.Gradients, want.Objective)
		}
	}
}

func TestAGivenPreconditionerSavesCalls(t *testing.T) {
	const n = 200
	rng := rand.New(rand.NewPCG(3, 1))
	scales, chain := floats.LogSpan(make([]float64, n), 1e-4, 1e4), mat.NewDense(n, n, nil)
	for j := range n {
		if chain.Set(j, j, 2); j > 0 {
			chain.Set(j, j-1, -1)
			chain.Set(j-1, j, -1)
		}
	}
	for name, q := range map[string]*mat.Dense{"scales": denseDiagonal(scales...), "an inverse": chain} {
		var inverse mat.Dense
		if err := inverse.Inverse(q); err != nil {
			t.Fatal(err)
		}
		d := denseCase{start: make([]float64, n), q: q, c: gaussians(rng, n)}
		want := floats.ScaleTo(make([]float64, n), -1, denseTimes(&inverse, d.c))
		for form, p := range map[string]hiapem.Problem{"Smooth": d.asClosures().problem(hiddenDense), "Quadratic": d.problem(hiddenDense)} {
			plain := solveOrFatal(t, p, hiapem.Settings{})
			p.Preconditioner = hiddenDense(&inverse)
			res := solveOrFatal(t, p, hiapem.Settings{})
			if res.Status != hiapem.Solved || !floats.EqualApprox(res.X, want, 1e-5) || res.Iterations > 10 || res.Gradients >= plain.Gradients {
				t.Errorf("%s, %s: %s after %d calls, against %d", name, form, res.Status, res.Gradients, plain.Gradients)
			}
		}
	}
	for _, diagonal := range [][]float64{{1}, {1, 0}, {1, -0.5}, {1, math.NaN()}} {
		_, err := hiapem.Solve(t.Context(), hiapem.Problem{Objective: hiapem.Smooth(2, rosenbrockChain), Preconditioner: operator.Diagonal(diagonal)}, nil)
		requireInputError(t, err, "Preconditioner")
	}
}

func TestAClosureBesideAChainGetsTheRowFactor(t *testing.T) {
	p, line := straightLineFit(t, 400)
	p.Objective = hiapem.Smooth(len(line), func(grad, x []float64) (value float64) {
		for i, v := range x {
			at := float64(2*i-len(x)+1) / float64(len(x))
			grad[i], value = v-at*at, value+v*(v/2-at*at)
		}
		return value
	})
	res := solveOrFatal(t, p, hiapem.Settings{})
	if distance := floats.Distance(res.X, line, math.Inf(1)); res.Status != hiapem.Solved || res.Preconditioner != "row factor" || distance > 1e-4 {
		t.Errorf("%s under %q after %d calls, %g from the line", res.Status, res.Preconditioner, res.Gradients, distance)
	}
}
