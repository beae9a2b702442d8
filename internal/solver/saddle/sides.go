package saddle

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// A side is in the way if it stops a step within blockingSteps times the shortest
	// one that could be a clear descent.
	blockingSteps = 64
	// Entries of a unit direction below strayEntry are what Lanczos has yet to remove.
	strayEntry = 1e-6
	// Keys are whole numbers below keyRange, so that their sums are exact.
	keyRange = 1 << 32
)

// A branch is a set of the cone's sides to hold. Variables and rows share one
// numbering, with this rank's variables first.
type branch struct {
	sides []int
	key   float64 // the sum of a random number for each side, over all ranks
	// shortcut marks a guess at where a way down lies. The other branches cover the cone.
	shortcut bool
}

// branches returns the faces to search after a way that is blocked, and whether they
// cover the cone. First come all the sides that block either sense, and then each alone.
func (s *search) branches(w way) (list []branch, exhaustive bool) {
	world := s.run.Eval.Model.World
	ahead, aheadWeight := s.blockers(w, 1)
	behind, behindWeight := s.blockers(w, -1)
	if aheadWeight == 0 || behindWeight == 0 {
		return nil, false // the curvature is too slight to follow, or does not last
	}
	if behindWeight < aheadWeight {
		ahead, behind = behind, ahead
	}
	list = []branch{s.newBranch(ahead), s.newBranch(behind)}
	list[0].shortcut, list[1].shortcut = true, true
	if world.Size() > 1 || len(ahead)+len(behind) > s.runsLeft {
		return list, false
	}
	for _, side := range append(ahead, behind...) {
		list = append(list, s.newBranch([]int{side}))
	}
	return list, true
}

func (s *search) newBranch(sides []int) branch {
	world := s.run.Eval.Model.World
	var key float64
	for _, side := range sides {
		key += math.Ceil(keyRange * random.Uniform(uint64(world.Rank()), side)) //nolint:gosec // a rank is not negative
	}
	return branch{sides: sides, key: vec.Total(world, key)}
}

// blockers lists the sides that stand in the way of sense·direction, and weighs them by
// how squarely it meets them.
func (s *search) blockers(w way, sense float64) (sides []int, weight float64) {
	e, m, scaling, at := s.run.Eval, s.run.Eval.Model, s.run.Scaling, s.from.At
	reach := sense * blockingSteps * s.shortestStep(w)
	stray := strayEntry * strayEntry * e.SquaredDistance(w.direction, nil, scaling.SquaredScales)
	add := func(side int, square float64) {
		if square > stray {
			sides, weight = append(sides, side), weight+square
		}
	}
	aim := floats.AddScaledTo(make([]float64, m.N), at.X, reach, w.direction)
	m.Prox.Map(s.probe.X, aim, 0)
	for j, d := range w.direction {
		if s.blocksVariable(j, aim[j], s.probe.X[j]) {
			add(j, d*d/scaling.SquaredScales[j])
		}
	}
	copy(s.probe.X, w.direction)
	s.differentiate()
	for i, value := range at.Rows {
		along, near := reach*s.probe.Rows[i], s.rowLimits[i]+s.run.Judge.Rule.Eps
		crosses := along > 0 && value+along+near > m.Hi[i] || along < 0 && value+along-near < m.Lo[i]
		if crosses && !s.stiff.Binds(i) {
			add(m.N+i, s.probe.Rows[i]*s.probe.Rows[i]/scaling.SquaredRowNorms[i])
		}
	}
	return sides, vec.Total(m.World, weight)
}

// blocksVariable reports whether h stops variable j on its way to aim, which it projects to landing.
func (s *search) blocksVariable(j int, aim, landing float64) bool {
	box, x := s.run.Eval.Model.Box, s.from.At.X[j]
	if s.face.Held[j] || aim == x {
		return false
	}
	if box == nil {
		return landing == x
	}
	// At a kink, the variable is free only toward the end of ∂h that its slope has reached.
	least, greatest := box.Subgradients(j, x)
	roomBelow, roomAbove := -s.gradient[j]-least, greatest+s.gradient[j]
	return landing != aim || least < greatest && (aim < x) == (roomBelow > roomAbove)
}

func (s *search) hold(sides []int) {
	n := s.run.Eval.Model.N
	for _, side := range sides {
		if side < n {
			s.weak[side] = math.Inf(-1)
		} else {
			s.stiff.Shifted[side-n] = math.SmallestNonzeroFloat64
		}
	}
	s.findFace()
}

func (s *search) release(sides []int) {
	n := s.run.Eval.Model.N
	for _, side := range sides {
		if side < n {
			s.weak[side] = weakLimits * s.limits[side]
		} else {
			s.stiff.Shifted[side-n] = 0
		}
	}
	s.findFace()
}
