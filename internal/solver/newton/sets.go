package newton

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A set ties the value of an index to its force, through pairs of a positive slack and a
// positive dual slack whose products vanish at a solution. The pairs of all sets lie in
// the same vectors, so that steps and their lengths need not know them apart.
//
// Each method covers the indices [lo, hi), and may run beside other spans. The forces of
// several sets on one index add up.
type set interface {
	// pairs returns where those of each index begin, and where the last ends.
	pairs() []int32
	// addForces adds the forces that the dual slacks exert.
	addForces(it *iterate, forces []float64, lo, hi int)
	// measure sets the pairs' residuals, and returns the greatest scaled error in a value.
	measure(it *iterate, lo, hi int) float64
	// place sets the pairs, of either sign, that would fit the values and the given forces.
	place(it *iterate, forces []float64, lo, hi int)

	// Newton's equations for the pairs come down to Δforce = offset + stiffness·Δvalue.

	// addStiffness adds to nw.terms.
	addStiffness(nw *equations, lo, hi int)
	// addOffsets adds to nw.offsets for the present targets, and may keep notes in d.
	addOffsets(nw *equations, d *direction, lo, hi int)
	// expand completes d.dualSlack from those notes and the changes of the values.
	expand(nw *equations, d *direction, changes []float64, lo, hi int)

	// locate revises the face, given whether each pair's slack is the one that vanishes.
	locate(it *iterate, closed func(i, k int) bool, face []piece, lo, hi int)
}

// roundoff is the relative error that is put down to rounding: some 45 times the machine epsilon.
const roundoff = 1e-14

// intervals have a pair for each finite side of a variable or of an inequality row:
//
//	sign·(value − bound) + slack = 0,   force = Σ sign·dualSlack.
//
// They are the first set, so their pairs begin at zero.
type intervals struct {
	first []int32
	sign  []int8 // the lower side, with −1, comes first
}

func newIntervals(p *problem) *intervals {
	s := &intervals{first: pages.Make[int32](p.size + 1)}
	for i := range p.size {
		if vec.Finite(p.lo[i]) && !p.isEquality(i) {
			s.sign = append(s.sign, -1)
		}
		if vec.Finite(p.hi[i]) && !p.isEquality(i) {
			s.sign = append(s.sign, 1)
		}
		s.first[i+1] = int32(len(s.sign))
	}
	return s
}

func (s *intervals) pairs() []int32 { return s.first }

// distance returns the slack that side k of index i would have with no residual.
func (s *intervals) distance(it *iterate, i int, k int32) float64 {
	if s.sign[k] > 0 {
		return it.hi[i] - it.value(i)
	}
	return it.value(i) - it.lo[i]
}

func (s *intervals) addForces(it *iterate, forces []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		for k := s.first[i]; k < s.first[i+1]; k++ {
			forces[i] += float64(s.sign[k]) * it.dualSlack[k]
		}
	}
}

func (s *intervals) measure(it *iterate, lo, hi int) (worst float64) {
	for i := lo; i < hi; i++ {
		for k := s.first[i]; k < s.first[i+1]; k++ {
			residual := it.slack[k] - s.distance(it, i, k)
			if math.Abs(residual) < roundoff*it.slack[k] { // a distant bound's rounding is no infeasibility
				residual = 0
			}
			it.pairResidual[k], worst = residual, larger(worst, math.Abs(residual)*it.inverse[i])
		}
	}
	return worst
}

func (s *intervals) place(it *iterate, forces []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		for k := s.first[i]; k < s.first[i+1]; k++ {
			it.slack[k], it.dualSlack[k] = s.distance(it, i, k), float64(s.sign[k])*forces[i]
		}
	}
}

func (s *intervals) addStiffness(nw *equations, lo, hi int) {
	for i := lo; i < hi; i++ {
		damping := nw.system.dualWeight(i, nw.reg.level/nw.reg.balance)
		for k := s.first[i]; k < s.first[i+1]; k++ {
			nw.stiffness[k] = nw.dualSlack[k] / (nw.slack[k] + damping*nw.dualSlack[k])
			nw.terms[i] += nw.stiffness[k]
		}
	}
}

func (s *intervals) addOffsets(nw *equations, d *direction, lo, hi int) {
	for i := lo; i < hi; i++ {
		for k := s.first[i]; k < s.first[i+1]; k++ {
			d.dualSlack[k] = nw.stiffness[k] * (nw.pairResidual[k] + nw.target[k]/nw.dualSlack[k])
			nw.offsets[i] += float64(s.sign[k]) * d.dualSlack[k]
		}
	}
}

func (s *intervals) expand(nw *equations, d *direction, changes []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		for k := s.first[i]; k < s.first[i+1]; k++ {
			d.dualSlack[k] += nw.stiffness[k] * float64(s.sign[k]) * changes[i]
		}
	}
}

// locate takes the nearer of two closed sides.
func (s *intervals) locate(it *iterate, closed func(i, k int) bool, face []piece, lo, hi int) {
	for i := lo; i < hi; i++ {
		face[i] = above
		for k := int(s.first[i]); k < int(s.first[i+1]); k++ {
			if closed(i, k) && (face[i] == above || it.slack[k] < it.slack[k-1]) {
				face[i] = piece(s.sign[k]) * atUpper
			}
		}
	}
}
