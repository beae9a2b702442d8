package kkt

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/parallel"
)

// The sums of the global test. Those before squaredQx are over the rows.
const (
	squaredPrimal = iota
	complementarity
	equalityGap
	repair
	squaredQx
	squaredC
	globalSums
)

// A tally holds the arguments of one pass over the rows, since a closure over
// them would be allocated.
type tally struct {
	task      func(lo, hi int, sums, maxes []float64)
	model     *model.Model
	values, u []float64
	worst     []Criterion // of each span
}

var tallies reuse.List[tally]

// tallyRows sets this rank's sums over the rows. It returns the violation that is
// greatest against its row's size, with that size.
func (j Judge) tallyRows(sums, values, u []float64) Criterion {
	t, owned := tallies.Get(), j.Eval.Model.Owned()
	defer tallies.Put(t)
	if t.task == nil {
		t.task = t.span
	}
	spans := (owned + parallel.MaxSpan - 1) / parallel.MaxSpan
	t.model, t.values, t.u, t.worst = j.Eval.Model, values, u, slices.Grow(t.worst[:0], spans)[:spans]
	j.Eval.Pool.Reduce(owned, sums, nil, t.task)
	t.model, t.values, t.u = nil, nil, nil
	worst := Criterion{Limit: 1}
	for _, c := range t.worst {
		if c.Share() > worst.Share() {
			worst = c
		}
	}
	return worst
}

func (t *tally) span(lo, hi int, sums, _ []float64) {
	var squares, slack, gap, cost, worstShare float64
	m, worst := t.model, Criterion{Limit: 1}
	for i := lo; i < hi; i++ {
		value, u, lower, upper := t.values[i], t.u[i], m.Lo[i], m.Hi[i]
		// Integers, because the compiler then selects without a branch.
		own, low, high := math.Float64bits(value), math.Float64bits(lower), math.Float64bits(upper)
		near, side := own, own
		if value < lower {
			near = low
		}
		if value > upper {
			near = high
		}
		if u < 0 {
			side = low
		}
		if u > 0 {
			side = high
		}
		nearest := math.Float64frombits(near)
		violation := math.Abs(value - nearest)
		squares += violation * violation
		cost += math.Abs(u) * violation
		if size := rowSize(m, i, nearest); violation > worstShare*size {
			worst, worstShare = Criterion{violation, size}, violation/size
		}
		if i < m.EndA {
			gap += u * (value - nearest)
		} else {
			slack += math.Abs(u * (value - math.Float64frombits(side)))
		}
	}
	sums[squaredPrimal], sums[complementarity], sums[equalityGap], sums[repair] = squares, slack, gap, cost
	t.worst[lo/parallel.MaxSpan] = worst
}
