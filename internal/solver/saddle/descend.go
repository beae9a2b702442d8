package saddle

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// The first step is firstSteps times that at which the fall equals its allowance, and
	// at least resolvedStep of x, so that rounding does not bend it.
	firstSteps   = 2
	resolvedStep = 1e-10
	// leastStep stands in at the origin of a homogeneous problem, which has no scale.
	leastStep = 1e-20
	// A long step leaves the saddle's neighbourhood for good, so the first trial is longStep
	// times 1 + ‖x‖. That only saves products: the others reach from there down to the shortest
	// and up to longestStep, each stride times the last.
	longStep    = 16
	longestStep = 1e9
	stride      = 8
	// valueRounding is the relative error that is allowed to a function's value.
	valueRounding = 1e-13
)

// shortestStep returns the length from which the curvature gains clearly more than the
// residuals that the stopping rule allows could.
func (s *search) shortestStep(w way) float64 {
	const allowance, overlap, squaredLength = 0, 1, 2
	var sums [3]float64
	for j, d := range w.direction {
		square := s.run.Scaling.SquaredScales[j]
		sums[allowance] += s.limits[j] * math.Abs(d)
		sums[overlap] += math.Abs(d*s.from.At.X[j]) / square
		sums[squaredLength] += d * d / square
	}
	s.run.Eval.Model.World.Reduce(sums[:], nil)
	return max(firstSteps*2*sums[allowance]/-w.curvature, resolvedStep*sums[overlap]/sums[squaredLength], leastStep/s.run.Eval.Norm(w.direction))
}

// descend tries projected steps in both senses of a way, and reports whether one gains.
// It keeps the best in lower.
func (s *search) descend(w way) bool {
	e, h, at := s.run.Eval, s.run.Eval.Model.Prox, s.from.At
	unit, shortest := (1+e.Norm(at.X))/e.Norm(w.direction), s.shortestStep(w)
	work, long, best := make([]float64, len(at.X)), max(longStep*unit, shortest), 0.0
	improves := func(length float64) bool {
		h.Map(s.probe.X, floats.AddScaledTo(work, at.X, length, w.direction), 0)
		e.Evaluate(s.probe)
		gain := s.gain(work)
		if !(gain > best) {
			return false
		}
		best, s.lower = gain, append(make([]float64, 0, len(work)), s.probe.X...)
		return true
	}
	for _, sense := range [...]float64{1, -1} {
		for length := long; improves(sense*length) && length < longestStep*unit; {
			length *= stride
		}
		if best == 0 && improves(sense*shortest) {
			for length := long / stride; length > shortest && !improves(sense*length); {
				length /= stride
			}
		}
	}
	return best > 0
}

// gain returns the fall of the stiff Lagrangian from the KKT point to the evaluated probe,
// less what the stopping rule's allowances explain. It comes from the gradients at both
// ends, which is exact for a quadratic and owes nothing to the objective's constant. A
// closure's values may overrule that, beyond their noise. work is overwritten.
func (s *search) gain(work []float64) float64 {
	const rise, allowance, pull, pullSize = 0, 1, 2, 3
	e, m, at := s.run.Eval, s.run.Eval.Model, s.from.At
	var sums [4]float64
	e.LagrangianGradient(work, s.probe, s.from.Multipliers)
	e.Pool.Reduce(m.N, sums[:], nil, func(lo, hi int, sums, _ []float64) {
		for j := lo; j < hi; j++ {
			if step := s.probe.X[j] - at.X[j]; step != 0 {
				sums[rise] += step * (s.gradient[j] + work[j]) / 2
				sums[allowance] += math.Abs(step) * s.limits[j]
			}
		}
	})
	for i, u := range s.from.Multipliers[:m.Owned()] {
		sums[allowance] += s.penaltyTerm(i)
		sums[pull] += u * (s.probe.Rows[i] - at.Rows[i])
		sums[pullSize] += math.Abs(u * at.Rows[i])
	}
	m.World.Reduce(sums[:], nil)
	before, after := s.termValue, m.Prox.Value(s.probe.X)
	others := after - before + sums[allowance]
	byValues := *s.probe.Value - *at.Value + sums[pull] + others
	noise := valueRounding * (math.Abs(*at.Value) + before + sums[pullSize])
	if m.HasClosures() || !vec.Finite(byValues) {
		return min(-sums[rise]-others, noise-byValues)
	}
	return -sums[rise] - others
}

// penaltyTerm returns the price of the probe's departure from row i.
func (s *search) penaltyTerm(i int) float64 {
	m, value := s.run.Eval.Model, s.probe.Rows[i]
	lower, upper := s.from.At.Rows[i], s.from.At.Rows[i]
	if !s.pressed[i] {
		lower, upper = min(lower, m.Lo[i]), max(upper, m.Hi[i])
	}
	off, penalty := value-min(max(value, lower), upper), s.stiff.Penalties[i]
	if i < m.EndLinear { // a way that keeps to it passes under any penalty
		penalty *= stiffening
	} else if !m.IsConvex(i) { // a straight step leaves it, and a stiff penalty would hide the fall along it
		penalty = min(penalty, s.run.Scaling.Penalties[i])
	}
	return penalty * off * off / 2
}
