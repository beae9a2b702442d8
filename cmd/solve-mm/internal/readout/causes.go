package readout

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/hiapem"
)

const (
	// mostNamed is the length of a list of causes.
	mostNamed = 5
	// negligible is the part of the greatest entry below which a ray holds only noise.
	negligible = 1e-4
)

// Runaways lists the variables that move fastest along a ray, and counts the others.
func (r *Readout) Runaways(ray []float64) (named []string, others int) {
	first, _ := r.world.Locate(len(ray))
	greatest := []float64{0}
	for _, v := range ray {
		greatest[0] = max(greatest[0], math.Abs(v))
	}
	r.world.Reduce(nil, greatest)
	top := ranking{most: mostNamed}
	for j, v := range ray {
		if math.Abs(v) > negligible*greatest[0] {
			top.offer(math.Abs(v), func() string {
				if v < 0 {
					return VariableName(r.model, first+j) + " falls"
				}
				return VariableName(r.model, first+j) + " rises"
			})
		}
	}
	return top.merge(r.world)
}

// Furthest describes, for each criterion that is not met, the row or variable most to blame.
//
// The first two criteria each report either the residual that is worst against its own
// limit, or a norm, which none exceeds. So the residual nearest to that value is the one.
func (r *Readout) Furthest(kkt hiapem.KKT) (causes []string) {
	for _, c := range []struct {
		hiapem.Criterion
		search func(*ranking, float64)
	}{{kkt.Feasibility, r.violations}, {kkt.Stationarity, r.imbalances}, {kkt.Gap, r.gaps}} {
		if !c.Met() && c.Value < math.Inf(1) {
			top := ranking{most: 1}
			c.search(&top, c.Value)
			named, _ := top.merge(r.world)
			causes = append(causes, named...)
		}
	}
	return causes
}

func (r *Readout) violations(top *ranking, reported float64) {
	r.rows(func(_ int, row row) {
		if off := max(row.lower-row.value, row.value-row.upper); off > 0 {
			top.offer(-math.Abs(off-reported), func() string {
				where := "below"
				if (row.value > row.upper) != row.negated {
					where = "above"
				}
				return fmt.Sprintf("%s is %.2e %s its limit", row.label(), off, where)
			})
		}
	})
}

func (r *Readout) imbalances(top *ranking, reported float64) {
	first, _ := r.world.Locate(len(r.point.X))
	for j, x := range r.point.X {
		slope := r.reducedCost(j)
		if lower, upper := r.bounds(j); slope > 0 && x > lower || slope < 0 && x < upper {
			top.offer(-math.Abs(math.Abs(slope)-reported), func() string {
				return fmt.Sprintf("%s has a reduced cost of %.2e that no bound holds", VariableName(r.model, first+j), r.sense()*slope)
			})
		}
	}
}

func (r *Readout) gaps(top *ranking, _ float64) {
	r.rows(func(_ int, row row) {
		if gap := math.Abs(row.multiplier * (row.value - row.pressed(row.multiplier))); gap > 0 {
			top.offer(gap, func() string { return fmt.Sprintf("%s adds %.2e to the gap", row.label(), gap) })
		}
	})
}
