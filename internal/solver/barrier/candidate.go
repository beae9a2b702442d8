package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// candidates turns interior iterates into points that lie on their active
// bounds, and shows them to the judge.
type candidates struct {
	judge   func(x, u []float64) (stop bool)
	stopped bool
	x, u    []float64

	active               []int8 // -1 at the lower side, 1 at the upper, 0 at neither
	polishedGap          float64
	lastSlack, lastPrice []float64
	trialPoint           []float64
	trialValues          values
}

func newCandidates(s *Solver, judge func(x, u []float64) bool) candidates {
	size := s.model.size()
	return candidates{
		judge: judge, x: make([]float64, len(s.lower)), u: make([]float64, s.multipliers),
		active: make([]int8, size), trialPoint: make([]float64, size), trialValues: newValues(s.model),
	}
}

// offer shows the judge a point with its active variables on their bounds.
func (r *run) offer(point []float64, zeroInactive bool) {
	if r.stopped {
		return
	}
	m := r.model
	copy(r.x, r.lower)
	clear(r.u)
	for j, origin := range m.origin[:m.n] {
		switch r.active[j] {
		case 0:
			r.x[origin] = min(max(point[j]*m.unit[j], r.lower[origin]), r.upper[origin])
		case 1:
			r.x[origin] = r.upper[origin]
		}
	}
	for i := m.n; i < m.size(); i++ {
		u := point[i]
		if m.isEquality(i) || (r.active[i] != 0 || !zeroInactive) && (u > 0 && vec.Finite(m.hi[i]) || u < 0 && vec.Finite(m.lo[i])) {
			r.u[m.origin[i]] = u * m.unit[i] / m.costScale
		}
	}
	if allFinite(r.x) && allFinite(r.u) {
		r.stopped = r.judge(r.x, r.u)
	}
}

// guess marks as active the sides that pass the test, the nearer one of a pair.
func (r *run) guess(isActive func(k int) bool) {
	clear(r.active)
	for k, s := range r.sides {
		if isActive(k) && (r.active[s.index] == 0 || r.slack[k] < r.slack[k-1]) {
			r.active[s.index] = int8(s.sign)
		}
	}
}

// offerIterate offers the iterate under two guesses of the active set, and
// polishes it when it is near a solution.
func (r *run) offerIterate(ctx context.Context) {
	m := r.model
	// Whichever costs less in the user's units: moving to the bound, or leaving
	// the price in the dual residual.
	r.guess(func(k int) bool {
		unit := m.unit[r.sides[k].index]
		return r.slack[k]*unit < r.price[k]/(unit*m.costScale)
	})
	r.offer(r.point, true)
	primal, dual := r.sizes()
	gap := r.relativeGap()
	near := gap < 1e-8 && r.primalError() < 1e-6*primal && largest(r.dualResidual) < 1e-6*dual
	r.guess(func(k int) bool {
		if r.lastSlack != nil {
			// Near the end, one of the pair settles while the other falls.
			trend := (r.slack[k] / r.lastSlack[k]) / (r.price[k] / r.lastPrice[k])
			if max(trend, 1/trend) > 3 {
				return trend < 1
			}
		}
		return r.slack[k]*dual < r.price[k]*primal
	})
	r.lastSlack, r.lastPrice = append(r.lastSlack[:0], r.slack...), append(r.lastPrice[:0], r.price...)
	r.offer(r.point, !near)
	if near && !r.stopped && (r.polishedGap == 0 || gap < 0.1*r.polishedGap || gap > 1e3*r.polishedGap) && r.reg.shift == 0 {
		r.polishedGap = gap
		r.polish(ctx)
		m.linearize(r.point)
	}
}
