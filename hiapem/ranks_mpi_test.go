//go:build mpi

package hiapem_test

import (
	"math"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/ranks/mpitest"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

func TestMPIRanksWithUnlikeParts(t *testing.T) {
	mpitest.Run(t, func(world *parallel.World, _ string) {
		settings := &hiapem.Settings{World: world, Threads: 1}
		p := hiapem.Problem{Objective: hiapem.Quadratic(nil, []float64{1}), Prox: apg.Box([]float64{0}, []float64{1})}
		if world.Rank() == 0 { // x ≥ 2, which the box forbids
			p.Constraints = hiapem.Constraints{Count: 1,
				Values:    func(dst, x []float64) { dst[0] = 2 - x[0] },
				JacobianT: func(dst, _, w []float64) { dst[0] = -w[0] }}
		}
		if result, err := hiapem.Solve(t.Context(), p, settings); err != nil || result.Status != hiapem.Infeasible {
			t.Errorf("closures on one rank: %+v, %v", result, err)
		}
		if world.Rank() == 1 {
			p.Objective = hiapem.Quadratic(operator.Diagonal([]float64{1}), nil)
		}
		if _, err := hiapem.Solve(t.Context(), p, settings); world.Size() > 1 {
			requireInputError(t, err, "World")
		}
	})
}

// The nearest point of the unit sphere to a target is the target over its norm. One rank
// holds the row, and its closures gather what they need.
func TestMPIClosures(t *testing.T) {
	mpitest.Run(t, func(world *parallel.World, _ string) {
		const own = 5
		offset, total := world.Locate(own)
		target := make([]float64, own)
		for j := range target {
			target[j] = float64(offset + j + 1)
		}
		sum := func(v float64) float64 {
			sums := []float64{v}
			world.Reduce(sums, nil)
			return sums[0]
		}
		var side []float64
		if world.Rank() == 0 {
			side = []float64{1}
		}
		res, err := hiapem.Solve(t.Context(), hiapem.Problem{
			Objective: hiapem.Smooth(own, func(grad, x []float64) float64 {
				return floats.Dot(floats.SubTo(grad, x, target), grad) / 2
			}),
			Prox: apg.Box(make([]float64, own), nil),
			Nonlinear: hiapem.Nonlinear{
				Lower: side, Upper: side,
				Values:    func(dst, x []float64) { copy(dst, []float64{sum(floats.Dot(x, x))}) },
				JacobianT: func(dst, x, w []float64) { floats.ScaleTo(dst, 2*sum(floats.Sum(w)), x) },
			},
		}, &hiapem.Settings{World: world, Threads: 1})
		floats.Scale(1/math.Sqrt(float64(total*(total+1)*(2*total+1))/6), target)
		if err != nil || res.Status != hiapem.Solved || !floats.EqualApprox(res.X, target, 1e-5) {
			t.Errorf("%+v, %v", res, err)
		}
	})
}
