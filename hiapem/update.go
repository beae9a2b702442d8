package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

// A set-up is kept until the costs or the sides have changed in size by more than
// outgrowth. The penalties recover from that much within a few subproblems.
const outgrowth = 4

// outgrown reports whether the set-up of one model no longer suits its update.
func outgrown(old, now *model.Model) bool {
	world := now.World
	var refixed bool
	for j := range now.N {
		refixed = refixed || old.IsFixed(j) != now.IsFixed(j)
	}
	return vec.Anywhere(world, refixed) || kindOfTerm(old) != kindOfTerm(now) ||
		resized(world, old.C, now.C) || resized(world, old.Lo, now.Lo) || resized(world, old.Hi, now.Hi)
}

// A termKind is all that a set-up takes from the term h.
type termKind struct{ separable, quadraticOnBox, custom bool }

func kindOfTerm(m *model.Model) termKind {
	return termKind{m.Box != nil, m.QuadraticOnBox(), m.HasCustomTerm()}
}

// resized compares the finite entries of two vectors: by their norms, and by
// their geometric means, which a few large entries do not decide.
func resized(world *parallel.World, old, now []float64) bool {
	const squaredOld, squaredNow, logRatio, count = 0, 1, 2, 3
	var sums [4]float64
	for i, before := range old {
		if after := now[i]; vec.Finite(before) && vec.Finite(after) {
			sums[squaredOld] += before * before
			sums[squaredNow] += after * after
			if before != 0 && after != 0 {
				sums[logRatio] += math.Log(math.Abs(after / before))
				sums[count]++
			}
		}
	}
	world.Reduce(sums[:], nil)
	return max(sums[squaredOld], sums[squaredNow]) > outgrowth*outgrowth*min(sums[squaredOld], sums[squaredNow]) ||
		math.Abs(sums[logRatio]) > sums[count]*math.Log(outgrowth)
}

// refitMultipliers scales those of an earlier problem by the factor that best
// balances the new gradient on the free variables.
func refitMultipliers(e *model.Evaluator, at model.Point, multipliers []float64) {
	pull := make([]float64, e.Model.N)
	e.JacobianT(pull, at, multipliers)
	for j, x := range at.X {
		if !e.Model.IsFree(j, x) {
			pull[j] = 0
		}
	}
	factor := -e.Dot(pull, at.Grad) / e.Dot(pull, pull)
	if !(factor > 0) || !vec.Finite(factor) {
		factor = 0
	}
	floats.Scale(factor, multipliers)
}
