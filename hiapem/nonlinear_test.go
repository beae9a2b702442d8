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
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// shell is lower ≤ ‖x‖² ≤ upper.
func shell(lower, upper float64) hiapem.Nonlinear {
	return hiapem.Nonlinear{
		Lower: []float64{lower}, Upper: []float64{upper},
		Values:    func(dst, x []float64) { dst[0] = floats.Dot(x, x) },
		JacobianT: func(dst, x, w []float64) { floats.ScaleTo(dst, 2*w[0], x) },
	}
}

// The default start is stationary for both the objective and the violation.
func TestTheLeastEigenvalueIsFoundOnASphere(t *testing.T) {
	const n, least = 12, 0.5
	p := hiapem.Problem{Objective: hiapem.Quadratic(storedDense(denseSpectrum(rand.New(rand.NewPCG(1, 2)), n, least, 9)), nil), Nonlinear: shell(4, 4)}
	res := solveOrFatal(t, p, hiapem.Settings{})
	if res.Optimality != hiapem.LocalSolution || math.Abs(res.Objective-2*least) > 1e-5 || math.Abs(res.W[0]+least/2) > 1e-5 {
		t.Fatalf("%s, %q, at %v with the multiplier %v", res.Status, res.Optimality, res.Objective, res.W)
	}
	for scale, want := range map[float64]bool{1: true, -1: false} {
		if k, err := hiapem.Check(p, hiapem.Point{X: res.X, W: []float64{scale * res.W[0]}}, nil); err != nil || k.Satisfied() != want {
			t.Errorf("with the multiplier times %v, Check gives %+v, %v", scale, k, err)
		}
	}
}

// Problem 71 of Hock and Schittkowski, with their solution.
func hs71() hiapem.Problem {
	return hiapem.Problem{
		Objective: hiapem.Smooth(4, func(grad, x []float64) float64 {
			sum := x[0] + x[1] + x[2]
			copy(grad, []float64{x[3] * (x[0] + sum), x[0] * x[3], x[0]*x[3] + 1, x[0] * sum})
			return x[0]*x[3]*sum + x[2]
		}),
		Prox: apg.Box(slices.Repeat([]float64{1}, 4), slices.Repeat([]float64{5}, 4)),
		Nonlinear: hiapem.Nonlinear{
			Lower: []float64{25, 40}, Upper: []float64{1e20, 40},
			Values: func(dst, x []float64) { dst[0], dst[1] = floats.Prod(x), floats.Dot(x, x) },
			JacobianT: func(dst, x, w []float64) {
				for j, v := range x {
					dst[j] = w[0]*floats.Prod(x)/v + 2*w[1]*v
				}
			},
		},
	}
}

func TestNonlinearRowsAreSolvedAndResumed(t *testing.T) {
	p, set := hs71(), hiapem.Settings{Start: hiapem.Point{X: []float64{1, 5, 5, 1}}}
	res := solveOrFatal(t, p, set)
	if res.Status != hiapem.Solved || !floats.EqualApprox(res.X, []float64{1, 4.7429994, 3.8211503, 1.3794082}, 1e-5) || res.W[0] >= 0 {
		t.Fatalf("%s at %v with the multipliers %v", res.Status, res.X, res.W)
	}
	requireRepeatable(t, p, set, res)
	set.Checkpoint, set.MaxIterations = filepath.Join(t.TempDir(), "state"), 3
	solveOrFatal(t, p, set)
	p.Nonlinear.Lower[0]++
	requireCheckpointRefused(t, "another side", p, set, "another problem")
}

func TestANonlinearRowProvesNothingInfeasible(t *testing.T) {
	p := hiapem.Problem{Objective: hiapem.Quadratic(nil, []float64{1, 1}), Nonlinear: shell(-2, -1)}
	if res := solveOrFatal(t, p, hiapem.Settings{}); res.Status != hiapem.Stalled || !strings.Contains(strings.Join(res.Notes, ""), "from this start") {
		t.Errorf("%s with the notes %q", res.Status, res.Notes)
	}
	// The linear rows beside it still can.
	p.Nonlinear, p.A, p.B = shell(1, 1), storedDense(mat.NewDense(2, 2, []float64{1, 1, 1, 1})), []float64{0, 1}
	if res := solveOrFatal(t, p, hiapem.Settings{}); res.Status != hiapem.Infeasible || res.Certificate.W[0] != 0 {
		t.Errorf("%s with the certificate %v", res.Status, res.Certificate)
	}
}

func TestBadNonlinearRowsAreRefused(t *testing.T) {
	for field, change := range map[string]func(*hiapem.Nonlinear, *hiapem.Settings){
		"Method":          func(_ *hiapem.Nonlinear, set *hiapem.Settings) { set.Method = hiapem.Paper },
		"Nonlinear":       func(n *hiapem.Nonlinear, _ *hiapem.Settings) { n.JacobianT = nil },
		"Nonlinear.Lower": func(n *hiapem.Nonlinear, _ *hiapem.Settings) { n.Lower = n.Lower[:1] },
		"Nonlinear.Upper": func(n *hiapem.Nonlinear, _ *hiapem.Settings) { n.Upper[1] = 39 },
		"Nonlinear.Values": func(n *hiapem.Nonlinear, _ *hiapem.Settings) {
			n.Values = func(dst, _ []float64) { dst[1] = math.NaN() }
		},
	} {
		p, set := hs71(), hiapem.Settings{}
		change(&p.Nonlinear, &set)
		_, err := hiapem.Solve(t.Context(), p, &set)
		requireInputError(t, err, field)
	}
	p, x := hs71(), []float64{2, 3, 4, 2}
	if err := hiapem.CheckGradients(p, x); err != nil {
		t.Error(err)
	}
	p.Nonlinear.JacobianT = shell(0, 0).JacobianT
	requireInputError(t, hiapem.CheckGradients(p, x), "Nonlinear.JacobianT")
}

// Problem 6 of Hock and Schittkowski. The objective does not see x₂, and every force vanishes at the solution.
func TestARowWithAZeroMultiplierIsSolved(t *testing.T) {
	res := solveOrFatal(t, hiapem.Problem{
		Objective: hiapem.Smooth(2, func(grad, x []float64) float64 {
			grad[0], grad[1] = 2*(x[0]-1), 0
			return (x[0] - 1) * (x[0] - 1)
		}),
		Nonlinear: hiapem.Nonlinear{
			Lower: []float64{0}, Upper: []float64{0},
			Values:    func(dst, x []float64) { dst[0] = 10 * (x[1] - x[0]*x[0]) },
			JacobianT: func(dst, x, w []float64) { dst[0], dst[1] = -20*x[0]*w[0], 10*w[0] },
		},
	}, hiapem.Settings{Start: hiapem.Point{X: []float64{-1.2, 1}}})
	if res.Status != hiapem.Solved || !floats.EqualApprox(res.X, []float64{1, 1}, 1e-5) {
		t.Errorf("%s at %v", res.Status, res.X)
	}
}
