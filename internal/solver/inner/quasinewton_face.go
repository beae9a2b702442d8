package inner

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

// Without rows, any positive curvature is the truth about the function that is minimised.
// So a pair is damped only below faintShare of the model's.
const faintShare = 1e-3

// A facePath is the two-metric projection (Bertsekas, 1982), for a separable h and no
// linear rows. A variable that its diagonal step takes to a bound, or to the kink of an ℓ₁
// term, follows that step. The rest take the quasi-Newton step on their face, and stop
// where they reach a bound or the kink.
type facePath struct {
	q         *quasiNewton
	free      []float64 // ones and zeros
	direction []float64 // B⁻¹ times the gradient on the face

	x                    []float64 // arguments of the tasks
	t                    float64
	maskTask             func(lo, hi int, sums, maxes []float64)
	reachTask, imageTask func(lo, hi int)
}

func newFacePath(q *quasiNewton) *facePath {
	n := q.l.Eval.Model.N
	p := &facePath{q: q, free: pages.Make[float64](n), direction: pages.Make[float64](n)}
	p.maskTask, p.reachTask, p.imageTask = p.maskSpan, p.reachSpan, p.imageSpan
	return p
}

func (p *facePath) plan() bool {
	e, free := p.q.l.Eval, p.free
	var held [1]float64
	if e.Pool.Reduce(len(free), held[:], nil, p.maskTask); held[0] == 0 {
		free = nil
	}
	p.q.memory.Solve(p.direction, free)
	return false
}

// side returns the sign that the ℓ₁ term takes for a variable that can move.
func side(x, gradient float64) float64 {
	if x > 0 || x == 0 && gradient < 0 {
		return 1
	}
	return -1
}

func (p *facePath) maskSpan(lo, hi int, sums, _ []float64) {
	box, gradient, inverse := p.q.edges.box, p.q.now.gradient[lo:hi], p.q.memory.Inverse[lo:hi]
	lower, upper, free, direction := box.Lower.Span(lo, hi), box.Upper.Span(lo, hi), p.free[lo:hi], p.direction[lo:hi]
	var held float64
	for j, x := range p.q.now.X[lo:hi] {
		slope, sign := gradient[j], 0.0
		if weight := box.Weights.At(lo + j); weight != 0 {
			sign = side(x, slope)
			slope += sign * weight
		}
		free[j], direction[j] = 1, slope
		if target := x - inverse[j]*slope; target <= lower[j] || target >= upper[j] || sign != 0 && sign*target <= 0 {
			free[j], direction[j], held = 0, 0, held+1
		}
	}
	sums[0] = held
}

func (p *facePath) reach(x []float64, t float64) float64 {
	p.x, p.t = x, t
	p.q.l.Eval.Pool.Range(len(x), p.reachTask)
	return 0
}

func (p *facePath) reachSpan(lo, hi int) {
	box, gradient, inverse := p.q.edges.box, p.q.now.gradient[lo:hi], p.q.memory.Inverse[lo:hi]
	lower, upper, free, direction, to := box.Lower.Span(lo, hi), box.Upper.Span(lo, hi), p.free[lo:hi], p.direction[lo:hi], p.x[lo:hi]
	for j, x := range p.q.now.X[lo:hi] {
		target := x - p.t*direction[j]
		if free[j] == 0 {
			length := p.t * inverse[j]
			target = prox.Shrink(x-length*gradient[j], length*box.Weights.At(lo+j), lower[j], upper[j])
		} else if box.Weights.At(lo+j) != 0 && side(x, gradient[j])*target < 0 {
			target = 0
		}
		if target < lower[j] {
			target = lower[j]
		} else if target > upper[j] {
			target = upper[j]
		}
		to[j] = target
	}
}

func (p *facePath) image(dst []float64, t float64) {
	p.x, p.t = dst, t
	p.q.l.Eval.Pool.Range(len(dst), p.imageTask)
}

// imageSpan uses that the model's gradient falls to zero along the free variables' step.
func (p *facePath) imageSpan(lo, hi int) {
	q, box := p.q, p.q.edges.box
	gradient, inverse, to, free, dst := q.now.gradient[lo:hi], q.memory.Inverse[lo:hi], q.next.X[lo:hi], p.free[lo:hi], p.x[lo:hi]
	for j, x := range q.now.X[lo:hi] {
		if free[j] == 0 {
			dst[j] = (to[j] - x) / inverse[j]
		} else if dst[j] = -p.t * gradient[j]; box.HasL1 {
			dst[j] -= p.t * side(x, gradient[j]) * box.Weights.At(lo+j)
		}
	}
}

func (p *facePath) leastCurvature(step trial) float64 { return -faintShare * step.t * step.slope }
func (p *facePath) residual(*sample) float64          { return math.Inf(1) }
func (p *facePath) register(*checkpoint.State)        {}
