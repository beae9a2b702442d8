package newton

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
)

// kinks are the terms w·|x|. Where the bounds leave x one sign, such a term is a constant
// force. Any other has two pairs (p, z₊) and (q, z₋), from its form as w·(p + q):
//
//	p − q = x,   (z₊ + z₋)/2 = w,   force = (z₋ − z₊)/2.
//
// The first pair keeps the residual of the first equation, and the second that of the
// other. Both pairs are eliminated, so an ℓ₁ term adds nothing to the Newton matrix's pattern.
type kinks struct{ first []int32 }

// newKinks numbers its pairs from the given one on.
func newKinks(p *problem, from int32) *kinks {
	s := &kinks{first: pages.Make[int32](p.size + 1)}
	s.first[0] = from
	for i := range p.size {
		s.first[i+1] = s.first[i]
		if p.scale[i] != 0 && p.weight(i) > 0 && p.lo[i] < 0 && 0 < p.hi[i] {
			s.first[i+1] += 2
		}
	}
	return s
}

func (s *kinks) pairs() []int32 { return s.first }

// each visits the variables that have pairs, with the first of those.
func (s *kinks) each(lo, hi int, visit func(j, k int)) {
	for j := lo; j < hi; j++ {
		if s.first[j] < s.first[j+1] {
			visit(j, int(s.first[j]))
		}
	}
}

func (s *kinks) addForces(it *iterate, forces []float64, lo, hi int) {
	for j := lo; j < min(hi, it.n); j++ {
		if k := s.first[j]; k < s.first[j+1] {
			forces[j] += (it.dualSlack[k+1] - it.dualSlack[k]) / 2
		} else if it.lo[j] < 0 {
			forces[j] -= it.weight(j)
		} else {
			forces[j] += it.weight(j)
		}
	}
}

func (s *kinks) measure(it *iterate, lo, hi int) (worst float64) {
	s.each(lo, hi, func(j, k int) {
		it.pairResidual[k] = it.slack[k] - it.slack[k+1] - it.xu[j]
		it.pairResidual[k+1] = (it.dualSlack[k]+it.dualSlack[k+1])/2 - it.weight(j)
		worst = larger(worst, math.Abs(it.pairResidual[k])*it.inverse[j])
	})
	return worst
}

func (s *kinks) place(it *iterate, forces []float64, lo, hi int) {
	s.each(lo, hi, func(j, k int) {
		weight := it.weight(j)
		force := min(max(forces[j], -weight), weight)
		it.slack[k], it.dualSlack[k] = max(it.xu[j], 0), weight-force
		it.slack[k+1], it.dualSlack[k+1] = max(-it.xu[j], 0), weight+force
	})
}

func (s *kinks) addStiffness(nw *equations, lo, hi int) {
	s.each(lo, hi, func(j, k int) {
		damping := nw.system.dualWeight(j, nw.reg.level/nw.reg.balance)
		nw.stiffness[k] = 1 / (nw.slack[k]/nw.dualSlack[k] + nw.slack[k+1]/nw.dualSlack[k+1] + damping)
		nw.terms[j] += nw.stiffness[k]
	})
}

func (s *kinks) addOffsets(nw *equations, d *direction, lo, hi int) {
	s.each(lo, hi, func(j, k int) {
		// What p and q would gain if the force stayed as it is.
		p := (nw.target[k] + nw.slack[k]*nw.pairResidual[k+1]) / nw.dualSlack[k]
		q := (nw.target[k+1] + nw.slack[k+1]*nw.pairResidual[k+1]) / nw.dualSlack[k+1]
		d.dualSlack[k] = nw.stiffness[k] * (q - p - nw.pairResidual[k])
		nw.offsets[j] += d.dualSlack[k]
	})
}

func (s *kinks) expand(nw *equations, d *direction, changes []float64, lo, hi int) {
	s.each(lo, hi, func(j, k int) {
		change := d.dualSlack[k] + nw.stiffness[k]*changes[j]
		d.dualSlack[k], d.dualSlack[k+1] = -nw.pairResidual[k+1]-change, -nw.pairResidual[k+1]+change
	})
}

func (s *kinks) locate(it *iterate, closed func(i, k int) bool, face []piece, lo, hi int) {
	for j := lo; j < min(hi, it.n); j++ {
		k := int(s.first[j])
		switch {
		case face[j] != above || it.weight(j) == 0 || it.lo[j] >= 0:
		case k < int(s.first[j+1]) && closed(j, k) && closed(j, k+1):
			face[j] = atKink
		case it.xu[j] < 0 || it.hi[j] <= 0:
			face[j] = below
		}
	}
}
