package barrier

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	maxDescentSteps = 1000
	maxStageSteps   = 200 // with one barrier weight
	maxRaises       = 30  // of the barrier weight, so that it falls in the end
	maxJammed       = 40  // tiny steps in a row
	maxFailures     = 12  // of the line search
)

// descent is the safeguarded method. For each of a falling sequence of barrier
// weights it takes Newton steps on a model that is made convex by a proximal
// term, with a line search on the barrier function plus a penalty.
type descent struct {
	*run
	barrier, topBarrier float64
	stageSteps, raises  int
	penalty             float64
	lastShift           float64
	lastLength          float64
	bend                []float64 // of each quadratic row along the step
}

func (r *run) descend(ctx context.Context, start []float64) {
	d := descent{run: r, lastLength: 1, bend: make([]float64, r.model.size())}
	d.startNear(start)
	var failures, jammed int
	for iteration := 0; iteration < maxDescentSteps && failures < maxFailures && r.measure(); iteration++ {
		r.offerIterate(ctx)
		d.adjustBarrier()
		if r.over(ctx) || d.barrier < 1e-24*d.topBarrier || !d.convexify(ctx) {
			return
		}
		for k := range r.target {
			r.target[k] = d.barrier - r.slack[k]*r.price[k]
		}
		r.newtonStep(ctx, &r.step, stepTolerance)
		if !d.search() {
			failures++
			d.stageSteps += maxStageSteps / 4
		}
		if jammed++; d.lastLength > 1e-3 {
			jammed = 0
		}
		if jammed > maxJammed {
			return
		}
	}
}

// adjustBarrier lowers the weight once its problem is solved. It raises it when
// negative curvature runs the steps into the bounds, since under a weak barrier
// only one variable reaches its bound in each step.
func (d *descent) adjustBarrier() {
	d.stageSteps++
	primal, dual := d.sizes()
	switch {
	case d.reg.shift > 0 && d.lastLength < 0.2 && d.raises < maxRaises && d.barrier < 0.1*primal*dual:
		d.barrier *= 4
		d.raises++
		d.stageSteps = 0
	case d.centred() || d.stageSteps > maxStageSteps:
		d.barrier *= max(min(0.2, math.Sqrt(d.barrier/d.topBarrier)), 0.02)
		d.stageSteps = 0
	}
	d.topBarrier = max(d.topBarrier, d.barrier)
}

// startNear moves the start a little inside its bounds. The distances vary, so
// that symmetry cannot hold the iterates on a saddle.
func (d *descent) startNear(start []float64) {
	m := d.model
	rng := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // a fixed sequence is the point
	margin := func(i int, v float64) float64 {
		return 0.01 * (1 + 0.1*rng.Float64()) * min(1+math.Abs(v), m.hi[i]-m.lo[i])
	}
	clear(d.point)
	for j := range m.n {
		var x float64
		if start != nil && vec.Finite(start[m.origin[j]]) {
			x = start[m.origin[j]] / m.unit[j]
		}
		x = min(max(x, m.lo[j]), m.hi[j])
		gap := margin(j, x)
		d.point[j] = min(max(x+0.01*gap*rng.NormFloat64(), m.lo[j]+gap), m.hi[j]-gap)
	}
	m.evaluate(&d.values, d.point)
	d.products++
	primal, dual := d.sizes()
	d.barrier = 0.01 * max(primal, 0.01) * max(dual, 0.01)
	d.topBarrier = d.barrier
	for k, s := range d.sides {
		d.slack[k] = s.sign * (s.bound - d.activity[s.index])
		if s.index >= m.n || d.slack[k] <= 0 {
			d.slack[k] = max(math.Abs(d.slack[k]), margin(s.index, s.bound))
		}
		d.price[k] = d.barrier / d.slack[k]
	}
	d.reg = regularization{balance: 1, level: 1e-12, floor: 1e-8}
}

// centred reports whether the iterate nearly solves the current barrier problem.
func (d *descent) centred() bool {
	primal, dual := d.sizes()
	allowed := 10 * d.barrier
	for k := range d.sides {
		if d.slack[k]*d.price[k] > allowed {
			return false
		}
	}
	return largest(d.dualResidual) <= max(allowed/primal, 1e-13*dual) && d.primalError() <= max(allowed/dual, 1e-13*primal)
}

// convexify factors with nearly the least shift that gives the right inertia.
func (d *descent) convexify(ctx context.Context) bool {
	d.rebalance()
	d.setTerms()
	shifted := d.reg.shift > 0
	d.reg.shift = 0
	if shifted && d.lastShift > 1e-6 {
		d.reg.shift = d.lastShift / 1.5
		if d.lastLength < 0.05 {
			d.reg.shift = d.lastShift * 1.5
		}
	}
	for ctx.Err() == nil && d.reg.shift < 1e30 {
		if d.factorize(ctx, d.terms, d.reg) {
			if d.reg.shift > 0 {
				d.lastShift = d.reg.shift
			}
			return true
		}
		switch {
		case d.reg.shift > 0:
			d.reg.shift *= 3
		case d.lastShift > 0:
			d.reg.shift = d.lastShift
		default:
			d.reg.shift = 1e-4
		}
	}
	return false
}

// search backtracks along the step until the merit function falls, moves there,
// and reports whether it found such a point.
func (d *descent) search() bool {
	m, step := d.model, &d.step
	change := d.rhs // Q·dx, and then J·dx
	clear(change)
	addProduct(change, m.hessian, step.point)
	d.products++
	for _, e := range m.jacobian {
		change[e.Row] += e.Value * step.point[e.Col]
	}
	clear(d.bend)
	m.addBend(d.bend, 1, step.point)
	costSlope, curvature := floats.Dot(d.gradient, step.point[:m.n]), floats.Dot(change[:m.n], step.point[:m.n])
	slope, convexity := costSlope, curvature
	for k := range d.sides {
		slope -= d.barrier * step.slack[k] / d.slack[k]
		convexity += d.price[k] / d.slack[k] * step.slack[k] * step.slack[k]
	}
	violation, _ := d.trial(0, 0)
	linearViolation, _ := d.trial(1, 0)
	d.penalty /= 2
	if repair := violation - linearViolation; repair > 0 {
		d.penalty = max(d.penalty, (slope+max(convexity, 0)/2)/(0.5*repair))
		slope -= d.penalty * repair
	}
	primal, dual := d.sizes()
	noise := 1e-13 * (math.Abs(d.objective) + primal*dual + d.penalty*primal)
	length := min(1, 0.99*reach(d.slack, step.slack, 2))
	for range 30 {
		newViolation, logGain := d.trial(length, length*length)
		rise := length*costSlope + 0.5*length*length*curvature - d.barrier*logGain + d.penalty*(newViolation-violation)
		if rise <= 1e-4*length*min(slope, 0)+noise {
			d.move(length)
			return true
		}
		length /= 2
	}
	d.move(0)
	return false
}

// slackAt lets a slack absorb its row's bend, up to half its size, so that
// curvature alone does not reject a good step.
func (d *descent) slackAt(k int, length, bending float64) float64 {
	slack := d.slack[k] + length*d.step.slack[k]
	return max(slack-bending*d.bend[d.sides[k].index], slack/2)
}

// trial returns the norm of the primal residual, and the gain in the sum of the
// slacks' logarithms, after a step. bending weighs the second-order term.
func (d *descent) trial(length, bending float64) (violation, logGain float64) {
	m, change := d.model, d.rhs
	for i := m.n; i < m.size(); i++ {
		if m.isEquality(i) {
			residual := d.rowResidual[i] + length*change[i]
			violation += residual * residual
		}
	}
	for k, s := range d.sides {
		move := change[s.index]
		if s.index < m.n {
			move = d.step.point[s.index]
		}
		growth := length * d.step.slack[k]
		if d.bend[s.index] != 0 && bending > 0 {
			growth = d.slackAt(k, length, bending) - d.slack[k]
		}
		residual := d.sideResidual[k] + length*s.sign*move + bending*d.bend[s.index] + growth
		if math.Abs(residual) > 1e-14*d.slack[k] {
			violation += residual * residual
		}
		if bending > 0 {
			logGain += math.Log1p(growth / d.slack[k])
		}
	}
	return math.Sqrt(violation), logGain
}

// move takes the step, and keeps each price within sight of the central path.
// All multipliers share one length, or they would not diverge along a certificate.
func (d *descent) move(length float64) {
	n := d.model.n
	d.lastLength = length
	dual := min(1, 0.99*reach(d.price, d.step.price, 2))
	floats.AddScaled(d.point[:n], length, d.step.point[:n])
	floats.AddScaled(d.point[n:], dual, d.step.point[n:])
	for k := range d.sides {
		d.slack[k] = d.slackAt(k, length, length*length)
		central := d.barrier / d.slack[k]
		d.price[k] = min(max(d.price[k]+dual*d.step.price[k], central/1e10), central*1e10)
	}
}
