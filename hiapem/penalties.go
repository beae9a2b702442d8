package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// pace is the factor by which the violation should fall in each subproblem.
const pace = 0.6

// mostPenalty bounds a penalty, as a multiple of its first value.
const mostPenalty = 1e12

// adaptPenalties raises the penalties of the rows that lag when the violation
// falls too slowly. Once the iterate is feasible they sink, unless they may be
// all that keeps the Lagrangian convex. It reports whether any changed.
func (f *fast) adaptPenalties(k KKT) (changed bool) {
	l, first := f.l, f.scaling.penalties
	lag := func(i int) float64 {
		return math.Abs(l.shifted[i]-l.multipliers[i]) / l.penalties[i] * math.Sqrt(first[i])
	}
	var sum [1]float64
	var maxes [2]float64
	for i := range f.owned() {
		v := lag(i)
		sum[0] += v * v
		maxes[0], maxes[1] = max(maxes[0], v), max(maxes[1], l.penalties[i]/first[i])
	}
	f.world.Reduce(sum[:], maxes[:])
	violation, worst, highest := math.Sqrt(sum[0]), maxes[0], maxes[1]
	slow := violation > pace*f.violation
	if !slow && vec.Finite(f.violation) { // a quick fall is credit against a slow one
		violation = max(violation, pace*min(f.violation, 1e3*violation))
	}
	f.violation, f.strained = violation, highest >= 1e3
	switch {
	case k.Feasibility.Met() && k.Gap.Met():
		if changed = highest > f.floor*(1+1e-9) && !f.nonconvex(); changed {
			f.scalePenalties(1 / 1.5)
		}
	case slow:
		for i, penalty := range l.penalties {
			l.penalties[i] = min(penalty*max(1, 4*math.Sqrt(math.Sqrt(lag(i)/worst))), mostPenalty*first[i])
		}
		changed = true
	}
	return changed
}

// scalePenalties multiplies every penalty by factor, within its range.
func (f *fast) scalePenalties(factor float64) {
	for i, first := range f.scaling.penalties {
		f.l.penalties[i] = min(max(f.l.penalties[i]*factor, f.floor*first), mostPenalty*first)
	}
}
