package hiapem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"gonum.org/v1/gonum/floats"
)

// circles puts each pair of variables on the unit circle, by a row in the given unit.
// The derivative of one row in its second variable is multiplied by spoil.
func circles(units []float64, row int, spoil float64) hiapem.Nonlinear {
	return hiapem.Nonlinear{
		Lower: units, Upper: units,
		Values: func(dst, x []float64) {
			for i, unit := range units {
				dst[i] = unit * (x[2*i]*x[2*i] + x[2*i+1]*x[2*i+1])
			}
		},
		JacobianT: func(dst, x, w []float64) {
			for j, v := range x {
				dst[j] = 2 * units[j/2] * w[j/2] * v
			}
			dst[2*row+1] *= spoil
		},
	}
}

func requireWithdrawn(t *testing.T, res *hiapem.Result, place string) {
	t.Helper()
	notes := strings.Join(res.Notes, "\n")
	if res.Status != hiapem.Stalled || res.Optimality != "" || !strings.Contains(notes, "the problem seemed") || !strings.Contains(notes, place) {
		t.Errorf("%s, %q, with the notes %q; want a verdict withdrawn for %s", res.Status, res.Optimality, notes, place)
	}
}

func TestAWrongJacobianIsNeverSolved(t *testing.T) {
	const rows, wrongRow = 20, 7
	for _, unit := range []float64{1, 1e-5, 1e5} {
		for _, spoil := range []float64{1, -1, 0.5, 0.99} {
			units := slices.Repeat([]float64{1}, rows)
			units[wrongRow] = unit
			res := solveOrFatal(t, hiapem.Problem{
				Objective: hiapem.Quadratic(nil, slices.Repeat([]float64{-3, -0.4}, rows)), Nonlinear: circles(units, wrongRow, spoil),
			}, hiapem.Settings{Start: hiapem.Point{X: slices.Repeat([]float64{1, 0.1}, rows)}})
			named := strings.Contains(strings.Join(res.Notes, ""), "Nonlinear.JacobianT: for row 7 and variable 15 ")
			if right := spoil == 1; right != (res.Status == hiapem.Solved) || right == named {
				t.Errorf("unit %v, factor %v: %s, with the notes %q", unit, spoil, res.Status, res.Notes)
			}
		}
	}
}

// Each solve starts where the wrong gradient passes the KKT test, so no line search can object.
func TestAWrongGradientIsNeverSolved(t *testing.T) {
	const n = 50
	// The gradient claims a minimum at x[9] = claimed, and the values have it at 1.
	bowl := func(stiffness, claimed float64) hiapem.Objective {
		return hiapem.Smooth(n, func(grad, x []float64) (value float64) {
			for j, v := range x {
				if j != 9 {
					grad[j] = stiffness * v
					value += stiffness * v * v / 2
				}
			}
			grad[9] = x[9] - claimed
			return value + (x[9]-1)*(x[9]-1)/2
		})
	}
	for name, tc := range map[string]struct {
		p     hiapem.Problem
		place string
	}{
		"free":                 {hiapem.Problem{Objective: bowl(1, 0)}, "variable 9 it gives the derivative 0, and differences give -1"},
		"beside stiffer terms": {hiapem.Problem{Objective: bowl(1e6, 0)}, "variable 9 "},
		"held on a bound":      {hiapem.Problem{Objective: bowl(1, -1), Prox: apg.Box(make([]float64, n), nil)}, "variable 9 "},
		"in a ball":            {hiapem.Problem{Objective: bowl(1, 0), Prox: apg.Ball(nil, 2)}, "a test direction"},
	} {
		t.Run(name, func(t *testing.T) { requireWithdrawn(t, solveOrFatal(t, tc.p, hiapem.Settings{}), tc.place) })
	}
	res, err := hiapem.IALM(t.Context(), hiapem.Problem{Objective: bowl(1, 0)}, &hiapem.Settings{Eps: 1e-6})
	if err != nil || res.Status == hiapem.Solved {
		t.Errorf("IALM gives %+v, %v", res, err)
	}
}

func TestAWrongJacobianProvesNoInfeasibility(t *testing.T) {
	// x ≥ 2 can be met, but its gradient points into the bound x ≥ 0.
	res := solveOrFatal(t, hiapem.Problem{
		Objective: hiapem.Quadratic(nil, []float64{1}), Prox: apg.Box([]float64{0}, nil),
		Constraints: hiapem.Constraints{Count: 1,
			Values:    func(dst, x []float64) { dst[0] = 2 - x[0] },
			JacobianT: func(dst, _, w []float64) { dst[0] = w[0] }},
	}, hiapem.Settings{})
	requireWithdrawn(t, res, "row 0 and variable 0 ")
	if res.Certificate.W != nil {
		t.Errorf("the certificate is %v", res.Certificate)
	}
}

func TestCheckGradientsFindsOneEntryAmongMany(t *testing.T) {
	const n, mostCalls = 100_000, 130
	rng := rand.New(rand.NewPCG(5, 6))
	x := gaussians(rng, n)
	for _, spoil := range []float64{1, -1, 0, 1.1} {
		row := rng.IntN(n / 2)
		x[2*row+1] = 0.7
		var calls int
		objective := hiapem.Smooth(n, func(grad, x []float64) float64 {
			calls++
			value := rosenbrockChain(grad, x)
			grad[2*row+1] *= spoil
			return value
		})
		units := slices.Repeat([]float64{1e3, 1e-3}, n/4)
		units[row] = 1e-3
		rows := circles(units, row, spoil)
		values := rows.Values
		rows.Values = func(dst, x []float64) { calls++; values(dst, x) }
		for want, p := range map[string]hiapem.Problem{
			fmt.Sprintf("Objective: for variable %d ", 2*row+1):                           {Objective: objective},
			fmt.Sprintf("Nonlinear.JacobianT: for row %d and variable %d ", row, 2*row+1): {Objective: hiapem.Quadratic(nil, x), Nonlinear: rows},
		} {
			calls = 0
			err := hiapem.CheckGradients(p, x)
			if (spoil == 1) != (err == nil) || err != nil && !strings.HasPrefix(err.Error(), want) || calls > mostCalls {
				t.Errorf("factor %v: after %d calls the error is %v, want %q", spoil, calls, err, want)
			}
		}
	}
}

func TestAWrongRowThatDoesNotBindLeavesTheAnswer(t *testing.T) {
	rows := circles([]float64{1}, 0, -1)
	rows.Lower = nil
	target := []float64{0.1, 0.2}
	res := solveOrFatal(t, hiapem.Problem{Nonlinear: rows, Objective: hiapem.Smooth(2, func(grad, x []float64) float64 {
		return floats.Dot(floats.SubTo(grad, x, target), grad) / 2
	})}, hiapem.Settings{})
	if res.Status != hiapem.Solved || floats.Distance(res.X, target, math.Inf(1)) > 1e-6 {
		t.Errorf("%s at %v, with the notes %q", res.Status, res.X, res.Notes)
	}
}
