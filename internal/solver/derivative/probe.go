package derivative

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// valueRounding is the relative error of a value that took a few operations.
const valueRounding = 1e-15

// A tolerance lets an entry of a gradient be off by a share of itself, and by what a
// relative shift of x changes it. The second is all that is left at a minimum.
type tolerance struct{ slope, curvature float64 }

// A probe takes differences of a closure's weighted sum along a segment.
type probe struct {
	eval    *model.Evaluator
	closure closure
	weights []float64
	segment
	tolerance tolerance

	middle, ahead, behind evaluation
	// slack is what the tolerance allowed each entry in the last difference. It is never
	// less than granted, which keeps a shortened direction from asking for more digits.
	slack, granted []float64
}

type evaluation struct{ x, values, grad []float64 }

func newProbe(e *model.Evaluator, f closure, weights []float64, s segment, t tolerance) *probe {
	n := len(s.center)
	p := &probe{eval: e, closure: f, weights: weights, segment: s, tolerance: t, slack: make([]float64, n), granted: make([]float64, n)}
	for _, at := range []*evaluation{&p.middle, &p.ahead, &p.behind} {
		*at = evaluation{make([]float64, n), make([]float64, len(weights)), make([]float64, n)}
	}
	p.evaluate(p.middle, 0)
	return p
}

// evaluate leaves NaN wherever the closure does not write.
func (p *probe) evaluate(at evaluation, step float64) {
	for j, x := range p.center {
		at.x[j] = x + step*p.direction[j]
	}
	p.closure.call(vec.Fill(at.values, math.NaN()), vec.Fill(at.grad, math.NaN()), at.x, p.weights)
}

// A difference holds the mean slope over one step each way.
type difference struct {
	step float64
	// The gradients claim one slope, and the values give one that is greater by mismatch.
	claimed, mismatch float64
	// These parts of a mismatch may be due to the step's length, the tolerance and rounding.
	truncation, tolerated, rounding float64
	// flat says that no value changed, as when they have too few digits.
	flat bool
}

// differ makes two calls. The claimed slope is by Simpson's rule, and its distance from
// the trapezoid rule's stands for the truncation error.
func (p *probe) differ(step float64) difference {
	const claimed, bend, squaredSlack, rise, magnitude, changes = 0, 1, 2, 3, 4, 5
	var sums [6]float64
	p.evaluate(p.ahead, step)
	p.evaluate(p.behind, -step)
	for j, g := range p.middle.grad {
		move := (p.ahead.x[j] - p.behind.x[j]) / (2 * step) // the direction, as it was rounded
		if move == 0 {
			p.slack[j] = 0
			continue
		}
		up, down := p.ahead.grad[j]-g, p.behind.grad[j]-g
		curvature := (math.Abs(up) + math.Abs(down)) / (2 * step)
		p.slack[j] = max(p.tolerance.slope*math.Abs(g)+p.tolerance.curvature*curvature, p.granted[j])
		sums[claimed] += move * (g + (up+down)/6)
		sums[bend] += move * (up + down) / 3
		sums[squaredSlack] += (move * p.slack[j]) * (move * p.slack[j])
	}
	for i, w := range p.weights {
		if w == 0 {
			continue
		}
		ahead, behind := p.ahead.values[i], p.behind.values[i]
		sums[rise] += w * (ahead - behind)
		sums[magnitude] += math.Abs(w) * (math.Abs(ahead) + math.Abs(behind))
		if ahead != p.middle.values[i] || behind != p.middle.values[i] {
			sums[changes]++
		}
	}
	p.eval.Model.World.Reduce(sums[:], nil)
	return difference{
		step: step, claimed: sums[claimed], mismatch: sums[rise]/(2*step) - sums[claimed],
		truncation: math.Abs(sums[bend]), tolerated: math.Sqrt(sums[squaredSlack]), rounding: valueRounding * sums[magnitude] / step,
		flat: sums[changes] == 0,
	}
}
