package inner

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

const (
	// armijo is the share of the predicted fall that a step must achieve. The value is the customary one.
	armijo = 1e-4
	// A step that fails is multiplied by its interpolated minimum, between these.
	leastBacktrack = 0.01
	mostBacktrack  = 0.5
	// mostTrials shorten a step by at least 10⁻⁶, and usually to rounding.
	mostTrials = 20
	// A step that vanishes before it is cut to roundedStep was rounding to begin with.
	// Then x is dithered by ditherUlps, up to mostDithers times in a solve.
	roundedStep = 1e-2
	ditherUlps  = 4
	mostDithers = 100
	// The error in a value is taken to be valueRounding of the size of its terms, plus
	// peakRounding of the greatest size so far, as in package adapapg.
	valueRounding = 1e-12
	peakRounding  = 1e-14
)

// A trial is a point of the path, which the sample next holds.
type trial struct {
	t       float64
	slope   float64 // the change to first order
	change  float64 // in the Lagrangian plus h
	rounded bool    // it failed, since the model's own step is lost in the rounding of x
	replan  bool    // it failed, and showed why the path must change
}

// search backtracks until Armijo's condition holds. Where rounding in the values would
// decide that, the change is taken from the gradients, exactly for a quadratic.
func (q *quasiNewton) search() (found trial, ok bool) {
	e, belied := q.l.Eval, false
	for t, trials := 1.0, 0; trials < mostTrials; trials++ {
		bound := q.path.reach(q.next.X, t)
		slope, term, squaredLength, squaredSize := q.slope()
		if squaredLength == 0 {
			return trial{rounded: t > roundedStep}, false
		}
		// With no pair to go by, a step longer than x itself is a wild guess.
		if most := 1 + math.Sqrt(squaredSize); trials == 0 && q.memory.Pairs() == 0 && squaredLength > most*most {
			t = most / math.Sqrt(squaredLength)
			continue
		}
		if bound < 0 {
			slope = min(slope, bound)
		}
		if !(slope < 0) { // a bound has cut off the part of the step that descends
			t *= mostBacktrack * mostBacktrack
			continue
		}
		e.Evaluate(q.next.Point)
		q.augment(q.next)
		var rise [1]float64 // of the slope along the step
		e.Pool.Reduce(e.Model.N, rise[:], nil, q.compareTask)
		e.Model.World.Reduce(rise[:], nil)
		change := q.next.value - q.now.value + term
		if !vec.Finite(change + rise[0]) {
			if q.edges.notice() {
				return trial{replan: true}, false
			}
			t *= mostBacktrack * mostBacktrack
			continue
		}
		if noise := valueRounding*(q.now.size+q.next.size) + peakRounding*q.peak; math.Abs(change) < noise && math.Abs(slope) < noise {
			if belied { // the last values rose where the gradients fell, so these prove nothing
				break
			}
			change = slope + rise[0]/2
		}
		belied = change > 0 && slope+rise[0]/2 < 0
		if change <= armijo*slope {
			return trial{t: t, slope: slope, change: change}, true
		}
		t *= min(max(interpolate(slope, change, slope+rise[0]), leastBacktrack), mostBacktrack)
	}
	return trial{}, false
}

// interpolate returns the minimum of the cubic that has the given slopes at 0 and 1 and
// the given change between them, or that of the parabola without the last slope if it is
// nearer 0 (Moré and Thuente, 1994, take the mean then).
func interpolate(slope, change, endSlope float64) float64 {
	parabola := -slope / (2 * (change - slope))
	mixed := slope + endSlope - 3*change
	root := math.Sqrt(mixed*mixed - slope*endSlope)
	cubic := 1 - (endSlope+root-mixed)/(endSlope-slope+2*root)
	if !(cubic > 0 && cubic < 1) {
		return parabola
	} else if cubic > parabola {
		return (cubic + parabola) / 2
	}
	return cubic
}

// slope returns the first-order change from now to next.X, with h taken exactly, and h's
// part of that. It also returns the squared lengths of the step and of x.
func (q *quasiNewton) slope() (slope, term, squaredLength, squaredSize float64) {
	e, m := q.l.Eval, q.l.Eval.Model
	var sums [4]float64
	e.Pool.Reduce(m.N, sums[:], nil, q.slopeTask)
	if m.World.Reduce(sums[:], nil); m.Box == nil {
		sums[1] = m.Prox.Value(q.next.X) - m.Prox.Value(q.now.X)
	}
	return sums[0] + sums[1], sums[1], sums[2], sums[3]
}

func (q *quasiNewton) slopeSpan(lo, hi int, sums, _ []float64) {
	var slope, term, length float64
	box, from, gradient := q.l.Eval.Model.Box, q.now.X[lo:hi], q.now.gradient[lo:hi]
	for j, x := range q.next.X[lo:hi] {
		step := x - from[j]
		slope, length = slope+gradient[j]*step, length+step*step
		if box != nil && box.HasL1 {
			term += box.Weights.At(lo+j) * (math.Abs(x) - math.Abs(from[j]))
		}
	}
	sums[0], sums[1], sums[2], sums[3] = slope, term, length, kernel.Dot(from, from)
}

func (q *quasiNewton) compareSpan(lo, hi int, sums, _ []float64) {
	var rise float64
	from, before, after := q.now.X[lo:hi], q.now.gradient[lo:hi], q.next.gradient[lo:hi]
	for j, x := range q.next.X[lo:hi] {
		rise += (after[j] - before[j]) * (x - from[j])
	}
	sums[0] = rise
}

// dither moves x by a few units in the last place, and reports whether it did. At a steep
// minimum the gradient is rounding noise, and a neighbour's may pass where this one fails.
func (q *quasiNewton) dither() bool {
	e, m := q.l.Eval, q.l.Eval.Model
	if q.dithers++; q.dithers > mostDithers || m.HasLinearRows || m.HasCurvedRows || m.Box == nil {
		return false
	}
	for j, x := range q.now.X {
		q.next.X[j] = x * (2*random.Uniform(uint64(q.dithers), m.Offset+j) - 1) //nolint:gosec // a small count
	}
	m.Nudge(q.next.X, q.now.X, ditherUlps*0x1p-52, q.next.X)
	for j, x := range q.now.X {
		if !m.IsFree(j, x) {
			q.next.X[j] = x
		}
	}
	e.Evaluate(q.next.Point)
	if q.augment(q.next); !vec.Finite(q.next.value + e.Norm(q.next.gradient)) {
		return false
	}
	q.now, q.next = q.next, q.now
	return true
}
