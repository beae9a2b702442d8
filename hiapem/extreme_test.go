package hiapem_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

// One of the two signs cancels against any probe with entries of ±1.
func TestASingularConstraintIsNotTakenForAnEmptyOne(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		// ½(x₁ − v)² + x₁ − 3v + 5 ≤ 0, with v = sign·x₂, is the inside of a parabola.
		parabola := hiapem.QuadraticConstraint{Q: tableOperator(t, [][]float64{{1, -sign}, {-sign, 1}}), C: []float64{1, -3 * sign}, D: 5}
		p := tableQP{q: [][]float64{{0, -2 * sign}, {-2 * sign, 0}}, c: []float64{-1, sign}, quadratics: []hiapem.QuadraticConstraint{parabola}}
		if result := p.solve(t, hiapem.Settings{}); result.Status != hiapem.Unbounded {
			t.Errorf("sign %v: %s", sign, result.Status)
		}
	}
}

// Discs that touch have no multipliers. Huge ones nearly serve, and magnify the
// rounding in the rows' values.
func TestRoundingInAQuadraticRowDoesNotDecideTheVerdict(t *testing.T) {
	const n = 8
	eye := make([][]float64, n)
	for i := range eye {
		eye[i] = make([]float64, n)
		eye[i][i] = 1
	}
	var solved int
	for seed := range uint64(16) {
		rng := rand.New(rand.NewPCG(seed, 4))
		p, touch := tableQP{c: gaussians(rng, n)}, make([]float64, n)
		for j := range touch {
			touch[j] = float64(rng.IntN(7) - 3)
		}
		p.q = randomTable(rng, n, n)
		for i := range n {
			for j := range i {
				p.q[i][j] = p.q[j][i]
			}
		}
		for _, side := range []float64{-1, 1} {
			c := floats.AddScaledTo(make([]float64, n), touch, side, eye[0])
			p.quadratics = append(p.quadratics, hiapem.QuadraticConstraint{Q: tableOperator(t, eye), C: c, D: (floats.Dot(c, c) - 1) / 2})
		}
		result := p.solve(t, hiapem.Settings{Starts: 3})
		if result.Status != hiapem.Solved {
			continue
		}
		solved++
		var gap float64
		for j, disc := range p.quadratics {
			gap += math.Abs(result.W[j] * (floats.Dot(result.X, result.X)/2 + floats.Dot(disc.C, result.X) + disc.D))
		}
		if gap > result.Gap.Limit {
			t.Errorf("seed %d: solved but another order of sums gives a gap of %g, against %g", seed, gap, result.Gap.Limit)
		}
	}
	if solved == 0 {
		t.Error("none was solved, so these problems test nothing")
	}
}

// At x = (3e17, 1e17) the terms of Qx cancel to less than their own rounding.
func TestRoundingInQDoesNotDecideTheVerdict(t *testing.T) {
	p := tableQP{q: [][]float64{{1, -3}, {-3, 9}}}
	for _, method := range bothMethods {
		result := p.solve(t, hiapem.Settings{Method: method, Start: hiapem.Point{X: []float64{3e17, 1e17}}, MatrixFree: true})
		if result.Status == hiapem.IterationLimit || result.Status == hiapem.Solved && floats.Norm(result.X, 2) > 1e12 {
			t.Errorf("%s: %s at %v", method, result.Status, result.X)
		}
	}
}

// The row's terms are small beside its running sum, whether or not they cancel in the end.
func TestRoundingInALongRowDoesNotDecideTheVerdict(t *testing.T) {
	const n = 20_000
	for _, lastHalf := range []float64{1, -1} {
		rng := rand.New(rand.NewPCG(1, 5))
		row, target := make([]float64, n), make([]float64, n)
		for j := range row {
			if row[j], target[j] = 1e8*(1+rng.Float64()), 1+rng.Float64(); j >= n/2 {
				row[j] *= lastHalf
			}
		}
		b := floats.Dot(row, target) + 1e9
		p := hiapem.Problem{
			Objective: hiapem.Quadratic(operator.Diagonal(slices.Repeat([]float64{1}, n)), floats.ScaleTo(target, -1, target)),
			A:         tableOperator(t, [][]float64{row}), B: []float64{b},
		}
		for _, eps := range []float64{1, 1e-3} {
			result := solveOrFatal(t, p, hiapem.Settings{Eps: eps, MaxGradients: 300})
			var sum float64
			for j, x := range result.X {
				sum += float64(row[j] * x) // the conversion forbids a fused operation
			}
			if solved := result.Status == hiapem.Solved; solved && math.Abs(sum-b) > eps || !solved && eps == 1 {
				t.Errorf("sign %v, ε = %g: %s, and a plain loop finds the row off by %g", lastHalf, eps, result.Status, sum-b)
			}
		}
	}
}

func TestALimitThatOverflowsExcusesNothing(t *testing.T) {
	p := hiapem.Problem{Objective: hiapem.Quadratic(nil, []float64{1e155, 1e153}), Prox: apg.Box([]float64{0, -1}, nil)}
	if k, err := hiapem.Check(p, hiapem.Point{}, nil); err != nil || k.Satisfied() {
		t.Errorf("%+v, %v", k, err)
	}
}

func TestTheLargestFiniteBoundIsReached(t *testing.T) {
	p := tableQP{c: []float64{3}, lower: []float64{-8e19}, upper: []float64{8e19}}
	if result := p.solve(t, hiapem.Settings{MatrixFree: true}); result.Status != hiapem.Solved || result.X[0] != -8e19 {
		t.Errorf("%s at %v", result.Status, result.X)
	}
}

func TestStartsThatTakeNoStepCanBeStopped(t *testing.T) {
	for _, elsewhere := range []float64{0, math.NaN()} {
		ctx, cancel := context.WithCancel(t.Context())
		var calls int
		objective := hiapem.Smooth(1, func(grad, x []float64) float64 {
			if calls++; calls == 100 {
				cancel()
			}
			if grad[0] = 0; x[0] == 0 {
				return 0
			}
			return elsewhere
		})
		result, err := hiapem.Solve(ctx, hiapem.Problem{Objective: objective}, &hiapem.Settings{Starts: 1000})
		if cancel(); err != nil || result.Status != hiapem.Interrupted || calls > 110 {
			t.Errorf("%v elsewhere: %+v after %d calls, %v", elsewhere, result, calls, err)
		}
	}
}
