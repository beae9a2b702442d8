package hiapem_test

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

// plantedLasso makes x the minimum of a chain's energy plus a weighted ℓ₁ norm.
func plantedLasso(t *testing.T, n int) (q operator.Operator, c, weights, x []float64) {
	rng := rand.New(rand.NewPCG(7, 8))
	q, c, weights, x = bandedOperator(t, n, n, 1, -1, 2.01, -1), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		if weights[i] = 0.01 * float64(i%4); i%50 < 40 {
			x[i] = rng.NormFloat64()
		}
	}
	q.Apply(nil, c, x)
	for i, v := range x {
		subgradient := math.Copysign(1, v)
		if v == 0 {
			subgradient = rng.Float64() - 0.5
		}
		c[i] = -c[i] - weights[i]*subgradient
	}
	return q, c, weights, x
}

func TestAnL1TermCostsAboutAsMuchAsABox(t *testing.T) {
	q, c, weights, want := plantedLasso(t, 2000)
	set := hiapem.Settings{Eps: 1e-9, MatrixFree: true}
	res := solveOrFatal(t, hiapem.Problem{Objective: hiapem.Quadratic(q, c), Prox: apg.WeightedL1(weights, nil, nil)}, set)
	free := solveOrFatal(t, hiapem.Problem{Objective: hiapem.Quadratic(q, c)}, set)
	if res.Status != hiapem.Solved || !floats.EqualApprox(res.X, want, 1e-6) || res.Iterations > free.Iterations*3/2 {
		t.Fatalf("%s, off by %g, after %d iterations against %d", res.Status, floats.Distance(res.X, want, 2), res.Iterations, free.Iterations)
	}
	for i, v := range want {
		if v == 0 && weights[i] > 0 && res.X[i] != 0 {
			t.Fatalf("x[%d] is %v, and not exactly zero", i, res.X[i])
		}
	}
}

func TestCheckpointsTellWeightsApart(t *testing.T) {
	const n = 200
	q, c, weights, _ := plantedLasso(t, n)
	reversed := slices.Clone(weights)
	slices.Reverse(reversed)
	for same, terms := range map[bool][2]apg.Prox{
		true:  {apg.L1(0.01, nil, nil), apg.WeightedL1(slices.Repeat([]float64{0.01}, n), nil, nil)},
		false: {apg.WeightedL1(weights, nil, nil), apg.WeightedL1(reversed, nil, nil)},
	} {
		set := hiapem.Settings{MaxIterations: 3, Checkpoint: filepath.Join(t.TempDir(), "state")}
		solveOrFatal(t, hiapem.Problem{Objective: hiapem.Quadratic(q, c), Prox: terms[0]}, set)
		if _, err := hiapem.Solve(context.Background(), hiapem.Problem{Objective: hiapem.Quadratic(q, c), Prox: terms[1]}, &set); (err == nil) != same {
			t.Errorf("the same weights: %v, and the error: %v", same, err)
		}
	}
}

func TestEachSimplexLeavesItsSaddle(t *testing.T) {
	term := apg.Blocks([]int{2, 3, 1}, []apg.Prox{apg.Simplex(1), apg.Simplex(2), nil})
	objective := hiapem.Quadratic(operator.Diagonal([]float64{-2, -2, -2, -2, -2, 2}), make([]float64, 6))
	if res := solveOrFatal(t, hiapem.Problem{Objective: objective, Prox: term}, hiapem.Settings{}); res.Status != hiapem.Solved || math.Abs(res.Objective+5) > 1e-6 {
		t.Fatalf("%s at %v", res.Status, res.X)
	}
}

func TestBlocksAreProvedInfeasibleOnlyIfTheyAre(t *testing.T) {
	// x₀ + x₂ = 3 and x₁ − x₂ = b add up to the simplex's total only if b = −2.
	for b, want := range map[float64]hiapem.Status{-2: hiapem.Solved, 0: hiapem.Infeasible} {
		res := solveOrFatal(t, hiapem.Problem{
			Objective: hiapem.Quadratic(operator.Diagonal([]float64{1, 1, 1}), make([]float64, 3)),
			A:         storedDense(denseRows(3, 1, 0, 1, 0, 1, -1)), B: []float64{3, b},
			Prox: apg.Blocks([]int{2, 1}, []apg.Prox{apg.Simplex(1), apg.Norm(1)}),
		}, hiapem.Settings{})
		if res.Status != want {
			t.Errorf("b = %v: %s", b, res.Status)
		}
	}
}
