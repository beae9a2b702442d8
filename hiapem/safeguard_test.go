package hiapem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
)

// sparseRecoveryCase is min Σ log(1 + 1000 xᵢ²) subject to Ax = b. Each term is a
// narrow well with concave sides, which the first penalties, set far off, are too weak for.
func sparseRecoveryCase(seed uint64) denseCase {
	const n, m, sharpness = 12, 9, 1000
	rng := rand.New(rand.NewPCG(seed, 7))
	return denseCase{start: slices.Repeat([]float64{2000}, n), smooth: func(grad, x []float64) (value float64) {
		for i, v := range x {
			inside := 1 + sharpness*v*v
			value += math.Log(inside)
			grad[i] = 2 * sharpness * v / inside
		}
		return value
	}, a: denseRows(n, gaussians(rng, m*n)...), b: gaussians(rng, m)}
}

// On each of these the multiplier updates make no progress for long enough to set off the safeguard.
func TestFastFinishesAfterItsSafeguard(t *testing.T) {
	for _, seed := range []uint64{39, 63, 79} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			stages := map[string]bool{}
			d, set := sparseRecoveryCase(seed), hiapem.Settings{
				Eps: 1e-6, MatrixFree: true, MaxIterations: 50_000, Progress: func(p hiapem.Progress) { stages[p.Stage] = true },
			}
			d.requireKKT(t, d.solve(t, set), set)
			if !stages["PenMM"] {
				t.Error("it was solved with no PenMM stage, and so does not test the safeguard")
			}
		})
	}
}
