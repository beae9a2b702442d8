package inner

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/internal/solver/secant"
	"gonum.org/v1/gonum/floats"
)

// A pair with too little curvature is given dampedShare of the model's (Powell, 1978),
// so the next such step is five times as long.
const dampedShare = 0.2

// quasiNewton is a proximal limited-memory BFGS method, for problems with closures.
//
// It models only what it cannot know: the objective, and the terms of the curved rows.
// The linear rows and h enter each step as they are, so the model outlives every change
// of their multipliers and penalties. A step costs about one call of each closure.
type quasiNewton struct {
	l             *auglag.Lagrangian
	squaredScales vec.Field
	memory        *secant.Memory
	edges         *edges // nil unless h is separable
	path          path

	now, next *sample
	// For a term that cannot measure the residual: a bound on it after a full step, and
	// Newton's decrement in the last step, which stands in for the scaled one.
	residual, decrement float64
	dithers             int
	peak                float64 // the largest size so far; a value near zero may hide as much rounding

	s, y                                          []float64 // arguments of pairTask
	measureTask, compareTask, slopeTask, pairTask func(lo, hi int, sums, maxes []float64)
}

// A sample is an evaluated point, with the Lagrangian there.
type sample struct {
	model.Point
	value, size float64
	modelled    []float64 // the gradient of the part that is modelled
	gradient    []float64 // of the whole; the same slice if there are no linear rows
}

// A path leads downhill from the iterate, and reaches the model's minimum at t = 1.
type path interface {
	// plan finds the path, and reports whether that took more products than it may.
	plan() (laboured bool)
	// reach sets x to the point at t. It returns a bound on the first-order change in the
	// Lagrangian plus h that rounding cannot spoil, or else zero.
	reach(x []float64, t float64) float64
	// image sets dst to about the model's Hessian times the step to t.
	image(dst []float64, t float64)
	// leastCurvature is the sᵀy below which the pair of a step is damped.
	leastCurvature(step trial) float64
	// residual bounds the distance from 0 to the subdifferential at the path's end.
	residual(at *sample) float64
	register(state *checkpoint.State)
}

func newQuasiNewton(l *auglag.Lagrangian, p precond.Preconditioner, s *scaling.Scaling, at model.Point) *quasiNewton {
	m := l.Eval.Model
	q := &quasiNewton{l: l, squaredScales: vec.NewField(s.SquaredScales), memory: secant.New(l.Eval, s.SquaredScales), residual: math.Inf(1)}
	q.now, q.next = newSample(m, at), newSample(m, m.NewPoint())
	q.measureTask, q.compareTask, q.slopeTask, q.pairTask = q.measureSpan, q.compareSpan, q.slopeSpan, q.pairSpan
	if s.Given != nil {
		q.memory.Seed(s.Given)
	}
	if m.Box != nil {
		q.edges = newEdges(q)
	}
	if m.Box != nil && !m.HasLinearRows {
		q.path = newFacePath(q)
	} else {
		q.path = newModelPath(q, p, s)
	}
	return q
}

func newSample(m *model.Model, at model.Point) *sample {
	p := &sample{Point: at, modelled: pages.Make[float64](m.N)}
	if p.gradient = p.modelled; m.HasLinearRows {
		p.gradient = pages.Make[float64](m.N)
	}
	return p
}

// augment completes a sample from its point, and calls no objective.
func (q *quasiNewton) augment(p *sample) {
	l, e := q.l, q.l.Eval
	p.value, p.size = l.Value(p.Point)
	if e.Space.Copy(p.modelled, p.Grad); !vec.Finite(p.value) {
		return
	}
	if e.AddCurvedPull(p.modelled, p.Point, l.Shifted); l.Weight != 0 {
		e.Space.AddDifference(p.modelled, l.Weight, p.X, l.Center, l.SquaredScales)
	}
	if e.Model.HasLinearRows {
		e.LinearPull(p.gradient, l.Shifted)
		e.Space.Axpy(p.gradient, 1, p.modelled)
	}
}

func (q *quasiNewton) Current() model.Point { return q.now.Point }

func (q *quasiNewton) Resume(bool) Status {
	q.augment(q.now)
	q.residual = math.Inf(1)
	return q.status()
}

func (q *quasiNewton) Step() Status {
	q.peak = max(q.peak, q.now.size)
	for {
		q.edges.narrow()
		laboured := q.path.plan()
		found, ok := q.search()
		if ok {
			if q.residual = math.Inf(1); found.t == 1 {
				q.residual = q.path.residual(q.next)
			}
			q.decrement = math.Sqrt(-found.slope / found.t)
			q.learn(found)
			q.now, q.next = q.next, q.now
			status := q.status()
			status.Decrease, status.Laboured = -found.change, laboured
			return status
		}
		if q.augment(q.now); found.replan {
			continue
		}
		if q.memory.Pairs() == 0 {
			stuck := !found.rounded || !q.dither()
			status := q.status()
			status.Stuck = stuck
			return status
		}
		q.memory.Forget()
	}
}

// learn adds the pair that leads from now to next. It overwrites now.Grad.
func (q *quasiNewton) learn(step trial) {
	e, image := q.l.Eval, q.now.Grad
	q.s, q.y = q.memory.Next()
	var sum [1]float64
	e.Pool.Reduce(e.Model.N, sum[:], nil, q.pairTask)
	curvature := vec.Total(e.Model.World, sum[0])
	if curvature < q.path.leastCurvature(step) {
		q.path.image(image, step.t)
		modelled := e.Dot(q.s, image)
		kept := min(1, (1-dampedShare)*modelled/(modelled-curvature))
		e.Space.Scale(q.y, kept)
		e.Space.Axpy(q.y, 1-kept, image)
		curvature = e.Dot(q.s, q.y)
	}
	if curvature > 0 {
		q.memory.Keep()
	}
	q.edges.refit()
}

func (q *quasiNewton) pairSpan(lo, hi int, sums, _ []float64) {
	s := floats.SubTo(q.s[lo:hi], q.next.X[lo:hi], q.now.X[lo:hi])
	y := floats.SubTo(q.y[lo:hi], q.next.modelled[lo:hi], q.now.modelled[lo:hi])
	sums[0] = kernel.Dot(s, y)
}

// status measures the scaled residual in the metric that has been learnt. The penalties of
// curved rows shrink that, and would end each subproblem too soon, so then the set-up's counts too.
func (q *quasiNewton) status() Status {
	e, m := q.l.Eval, q.l.Eval.Model
	var sums [3]float64
	e.Pool.Reduce(m.N, sums[:], nil, q.measureTask)
	if m.World.Reduce(sums[:], nil); m.HasCurvedRows {
		sums[1] = max(sums[1], sums[2])
	}
	if m.Box != nil {
		return Status{Residual: math.Sqrt(sums[0]), ScaledResidual: math.Sqrt(sums[1]), Infeasibility: q.l.Infeasibility()}
	}
	residual, known := m.Prox.Distance(q.now.X, q.now.gradient)
	if !known {
		return Status{Residual: q.residual, ScaledResidual: q.decrement, Infeasibility: q.l.Infeasibility()}
	}
	return Status{Residual: residual, ScaledResidual: residual * math.Sqrt(sums[1]/float64(m.Total)), Infeasibility: q.l.Infeasibility()}
}

// measureSpan sums the squared residuals: plain, and in each metric. Unless h is separable it takes them for ones.
func (q *quasiNewton) measureSpan(lo, hi int, sums, _ []float64) {
	var plain, scaled, fixed float64
	box, x, inverse, scales := q.l.Eval.Model.Box, q.now.X[lo:hi], q.memory.Inverse[lo:hi], q.squaredScales.Span(lo, hi)
	if box == nil {
		for j, d := range inverse {
			sums[1], sums[2] = sums[1]+d, sums[2]+scales[j]
		}
		return
	}
	lower, upper := box.Lower.Span(lo, hi), box.Upper.Span(lo, hi)
	for j, residual := range q.now.gradient[lo:hi] {
		if box.HasL1 || x[j] <= lower[j] || x[j] >= upper[j] {
			residual = box.Residual(lo+j, x[j], residual)
		}
		plain += residual * residual
		scaled += residual * residual * inverse[j]
		fixed += residual * residual * scales[j]
	}
	sums[0], sums[1], sums[2] = plain, scaled, fixed
}

func (q *quasiNewton) Settle(dst []float64) { q.l.Eval.Space.Copy(dst, q.now.X) }

func (q *quasiNewton) LastDirection() (direction, product []float64) { return nil, nil }

func (q *quasiNewton) Register(state *checkpoint.State) {
	state.Blocks("qn.x", q.now.X)
	q.l.Eval.Model.RegisterCache(state, "qn", q.now.Cache)
	state.Blocks("qn.modelled", q.now.modelled)
	if q.l.Eval.Model.HasLinearRows {
		state.Blocks("qn.gradient", q.now.gradient)
	}
	state.Floats("qn.levels", &q.now.value, &q.now.size, &q.residual, &q.decrement, &q.peak)
	state.Ints("qn.dithers", &q.dithers)
	q.memory.Register(state)
	q.edges.register(state)
	q.path.register(state)
}
