//go:build mpi

package hiapem_test

import (
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/ranks/mpitest"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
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
