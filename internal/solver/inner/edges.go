package inner

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

const (
	// A step toward a singular bound leaves leastGap of the distance.
	leastGap = 0.01
	// A step that changes that distance by staleChange makes the older pairs stale.
	staleChange = 2
	// A gradient that changes by less than smoothRise of itself, over such a step toward
	// the bound, shows that the bound was not to blame.
	smoothRise = 1e-8
)

// edges keeps a quasiNewton off the bounds at which the objective is singular, as x log x
// is at 0. It learns them from trials that are not finite. The methods of a nil edges do nothing.
type edges struct {
	q *quasiNewton
	// box is h with the bounds of the next step.
	box *prox.Separable

	// These are nil until a singular bound is met.
	// Beside a singular bound the curvature changes too fast for a memory. It is taken to
	// be inverse to the distance, as an entropy's is. singular holds the inverse curvature
	// over the distance, and zero for the other variables.
	singular     []float64
	lower, upper []float64 // of box
	narrowTask   func(lo, hi int)
	refitTask    func(lo, hi int, sums, maxes []float64)
}

func newEdges(q *quasiNewton) *edges {
	box := *q.l.Eval.Model.Box
	return &edges{q: q, box: &box}
}

func (e *edges) allocate() {
	n := e.q.l.Eval.Model.N
	e.singular, e.lower, e.upper = make([]float64, n), make([]float64, n), make([]float64, n)
	e.box.Lower, e.box.Upper = vec.FieldOf(e.lower), vec.FieldOf(e.upper)
	e.q.memory.Exempt = e.singular
	e.narrowTask, e.refitTask = e.narrowSpan, e.refitSpan
}

// notice takes a trial that is not finite, and reports whether it has found a bound to
// blame. The first time, one more call tries every variable at its nearer bound, since a
// term that is singular in one is likely to be in many.
func (e *edges) notice() bool {
	if e == nil {
		return false
	}
	eval, first, to := e.q.l.Eval, e.singular == nil, e.q.next
	if !e.blame(true) {
		return false
	}
	if first {
		for j, x := range e.q.now.X {
			if to.X[j] = e.nearerBound(j, x); !vec.Finite(to.X[j]) {
				to.X[j] = x
			}
		}
		eval.Evaluate(to.Point)
		copy(to.modelled, to.Grad)
		e.blame(false)
	}
	return true
}

// blame marks the variables that the trial has newly brought to a bound, where their gradient
// is not finite. If it is finite for them all, it marks them all or none, as told.
func (e *edges) blame(all bool) (changed bool) {
	m, from, to := e.q.l.Eval.Model, e.q.now, e.q.next
	reached := func(j int) bool { return !m.IsFree(j, to.X[j]) && m.IsFree(j, from.X[j]) }
	var some, shown bool
	for j, slope := range to.modelled {
		some, shown = some || reached(j), shown || reached(j) && !vec.Finite(slope)
	}
	if !vec.Anywhere(m.World, some) {
		return false
	}
	if all = !vec.Anywhere(m.World, shown) && all; e.singular == nil {
		e.allocate()
	}
	for j, slope := range to.modelled {
		if x := from.X[j]; reached(j) && (all || !vec.Finite(slope)) && e.singular[j] == 0 {
			e.singular[j], changed = e.q.memory.Inverse[j]/math.Abs(x-e.nearerBound(j, x)), true
		}
	}
	return vec.Anywhere(m.World, changed)
}

func (e *edges) nearerBound(j int, x float64) float64 {
	box := e.q.l.Eval.Model.Box
	if box.Upper.At(j)-x < x-box.Lower.At(j) {
		return box.Upper.At(j)
	}
	return box.Lower.At(j)
}

// narrow sets the box about the iterate.
func (e *edges) narrow() {
	if e != nil && e.singular != nil {
		e.q.l.Eval.Pool.Range(len(e.singular), e.narrowTask)
	}
}

func (e *edges) narrowSpan(lo, hi int) {
	box := e.q.l.Eval.Model.Box
	for j := lo; j < hi; j++ {
		x, lower, upper := e.q.now.X[j], box.Lower.At(j), box.Upper.At(j)
		if e.singular[j] != 0 { // the other bound may be singular too
			lower, upper = inset(lower, x), inset(upper, x)
		}
		e.lower[j], e.upper[j] = lower, upper
	}
}

// inset returns the nearest that a step from x may come to a singular bound.
func inset(bound, x float64) float64 {
	if !vec.Finite(bound) {
		return bound
	} else if near := bound + leastGap*(x-bound); near != bound {
		return near
	}
	return x
}

// refit follows a step from now to next, and fits each singular variable to its own secant.
func (e *edges) refit() {
	if e == nil || e.singular == nil {
		return
	}
	eval := e.q.l.Eval
	var change [1]float64
	if eval.Pool.Reduce(len(e.singular), nil, change[:], e.refitTask); vec.Largest(eval.Model.World, change[0]) > staleChange {
		e.q.memory.Forget()
	}
}

func (e *edges) refitSpan(lo, hi int, _, maxes []float64) {
	from, to := e.q.now, e.q.next
	for j := lo; j < hi; j++ {
		if e.singular[j] == 0 {
			continue
		}
		bound := e.nearerBound(j, to.X[j])
		gap, rise := to.X[j]-bound, to.modelled[j]-from.modelled[j]
		ratio := gap / (from.X[j] - bound)
		maxes[0] = max(maxes[0], ratio, 1/ratio)
		if fitted := math.Log(ratio) / (math.Copysign(1, gap) * rise); fitted > 0 && math.Abs(rise) > smoothRise*math.Abs(to.modelled[j]) {
			e.singular[j] = fitted
		}
		e.q.memory.Inverse[j] = e.singular[j] * math.Abs(gap)
		if staleChange*ratio < 1 && math.Abs(rise) < smoothRise*math.Abs(to.modelled[j]) {
			e.singular[j] = 0
		}
	}
}

func (e *edges) register(state *checkpoint.State) {
	if e == nil {
		return
	}
	met := e.singular != nil
	if state.Bools("edges.met", &met); met && e.singular == nil {
		e.allocate()
	}
	if met {
		state.Blocks("edges.singular", e.singular)
	}
}
