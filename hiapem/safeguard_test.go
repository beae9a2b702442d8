package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
)

// narrowWellsCase is min Σ (xᵢ²/1000 − exp(−100 xᵢ²)) subject to Ax = b. Each term has
// a narrow well with concave sides, which the first penalties, set far off, are too weak for.
func narrowWellsCase(seed uint64) denseCase {
	const n, m, sharpness, bowl = 4, 3, 100, 1e-3
	rng := rand.New(rand.NewPCG(seed, 7))
	return denseCase{start: slices.Repeat([]float64{2000}, n), smooth: func(grad, x []float64) (value float64) {
		for i, v := range x {
			well := math.Exp(-sharpness * v * v)
			value += bowl*v*v - well
			grad[i] = 2 * v * (bowl + sharpness*well)
		}
		return value
	}, a: denseRows(n, gaussians(rng, m*n)...), b: gaussians(rng, m)}
}

// Which of these the multiplier updates cycle on depends on rounding, so the test counts.
// About 7 of them go unsolved with the PenMM stages, and 28 without.
func TestFastNeedsItsSafeguardOnNarrowWells(t *testing.T) {
	const problems, mostUnsolved, leastGuarded = 300, 16, 20
	unsolved, guarded := 0, 0
	for seed := range uint64(problems) {
		staged := false
		d, set := narrowWellsCase(seed), hiapem.Settings{
			Eps: 1e-6, MatrixFree: true, MaxIterations: 50_000,
			Progress: func(p hiapem.Progress) { staged = staged || p.Stage == "PenMM" },
		}
		res := d.solve(t, set)
		if res.Status != hiapem.Solved {
			unsolved++
			continue
		}
		d.requireKKT(t, res, set)
		if staged {
			guarded++
		}
	}
	if unsolved > mostUnsolved || guarded < leastGuarded {
		t.Errorf("of %d, %d were not solved and %d were solved after a PenMM stage; want at most %d and at least %d",
			problems, unsolved, guarded, mostUnsolved, leastGuarded)
	}
}
