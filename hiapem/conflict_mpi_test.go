//go:build mpi

package hiapem_test

import (
	"math"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/ranks/mpitest"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// The unit ball excludes a row on the first rank with a bound on the last.
func TestMPIConflict(t *testing.T) {
	mpitest.Run(t, func(world *parallel.World, _ string) {
		ones, sides, lower := []float64{1, 1, 1}, []float64{0.02, 0.02, math.Inf(-1)}, []float64{0.01, 0.01, 0.01}
		want := hiapem.Conflict{W: []int{0}, Irreducible: true}
		if world.Rank() == 0 {
			sides[1], want.Z = 0.8, []int{1}
		}
		if world.Rank() == world.Size()-1 {
			lower[2], want.Lower = 0.8, []int{2}
		}
		requireConflict(t, "ball", conflictOf(t, hiapem.Problem{
			Objective: hiapem.Quadratic(nil, ones), Prox: apg.Box(lower, nil), G: hiddenDiagonal(ones), HL: sides,
			Quadratics: []hiapem.QuadraticConstraint{{Q: operator.Diagonal(ones), D: -0.5}},
		}, hiapem.Settings{World: world, Threads: 1}), want)
	})
}

func TestMPIWrongJacobianOnOneRank(t *testing.T) {
	mpitest.Run(t, func(world *parallel.World, _ string) {
		p := hiapem.Problem{Objective: hiapem.Quadratic(nil, []float64{-3, -0.4, -3, -0.4}), Prox: apg.Box(nil, slices.Repeat([]float64{2}, 4))}
		if world.Rank() == 1 {
			p.Nonlinear = circles([]float64{1, 1}, 1, 0.5)
		} else {
			p.Objective = hiapem.Quadratic(nil, []float64{-1, -1, -1, -1})
		}
		res := solveOrFatal(t, p, hiapem.Settings{World: world, Threads: 1, Start: hiapem.Point{X: []float64{1, 0.1, 1, 0.1}}})
		if world.Size() > 1 {
			requireWithdrawn(t, res, "row 1 and variable 7 ")
		}
	})
}
