package inner

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

const (
	// outlierShare of vvᵀ joins the preconditioner. That brings any eigenvalue under
	// its reciprocal, which is about where a diagonal leaves the top of the rest.
	outlierShare = 0.5
	// An outlier is leastOutlier times the diagonal, and outlierGap times the next
	// eigenvalue. A lesser one does not repay the passes.
	leastOutlier = 6
	outlierGap   = 2.5
	// The power method ends when its estimate grows by less than settledGrowth, or
	// after mostPowers, in which an outlier gains a factor of thousands on the rest.
	settledGrowth = 1.2
	mostPowers    = 6
	// The first search comes after firstSearch steps, and the next whenever they have
	// grown by searchGrowth, so that searches in vain cost a few hundredths.
	firstSearch  = 16
	searchGrowth = 4
	// A deflation that leaves less than lostCurvature has left only rounding.
	lostCurvature = 1e-8
)

// An outlier is one direction in which the penalty term KᵀβK is far stiffer than its
// diagonal D shows, as under a dense row, or rows whose entries share a sign.
// Conjugate gradients would pay for it anew after every restart and every change of
// face. So v is kept, such that vvᵀ is that part of KᵀβK, and the preconditioner
// becomes D + outlierShare·vvᵀ. Sherman and Morrison's formula inverts it on whatever
// variables are free at each step.
type outlier struct {
	cg          *conjugate
	v           []float64
	found       bool
	steps, next int     // those of cg, and those at the next search
	weight      float64 // of D⁻¹v in the preconditioned descent direction
	self        float64 // see fused.Overlaps
	along       float64 // vᵀ times the last step

	shift                             float64 // the argument of balanceTask
	weighTask, trialTask, balanceTask func(lo, hi int, sums, maxes []float64)
}

func newOutlier(cg *conjugate) *outlier {
	o := &outlier{cg: cg, next: firstSearch}
	if m := cg.l.Eval.Model; vec.Anywhere(m.World, m.EndLinear > 0) {
		o.v = make([]float64, m.N)
	}
	o.weighTask, o.trialTask, o.balanceTask = o.weighSpan, o.trialSpan, o.balanceSpan
	return o
}

// update comes at a restart, and overwrites the step and the remainder.
func (o *outlier) update(sameCurvature bool) {
	c, due := o.cg, o.steps >= o.next
	if due {
		o.next = searchGrowth * o.steps
	}
	switch {
	case o.v == nil || !c.preconditioner.IsDiagonal():
		o.found = false
	case o.found && (due || !sameCurvature):
		o.found = o.keep(o.power(o.v, false))
	case due:
		greatest := o.converge(false)
		o.found = o.keep(greatest) && greatest > outlierGap*o.converge(true)
	}
}

// keep takes the last power for v, if its eigenvalue is great enough.
func (o *outlier) keep(eigenvalue float64) bool {
	if eigenvalue <= leastOutlier {
		return false
	}
	o.cg.l.Eval.Space.Copy(o.v, o.cg.remainder)
	return true
}

// converge starts from the gradient, in which the stiff directions weigh most.
func (o *outlier) converge(deflated bool) float64 {
	last, estimate := 0.0, o.power(o.cg.gradient, deflated)
	for k := 1; k < mostPowers && estimate > settledGrowth*last; k++ {
		last, estimate = estimate, o.power(o.cg.remainder, deflated)
	}
	return estimate
}

// power is one step of the power method on D⁻¹H, where H is KᵀβK on the linear rows
// that bind, less vvᵀ if deflated. For z = D⁻¹from, it sets the remainder to
// Hz/√(zᵀHz), and returns the estimate of the eigenvalue, which is its squared norm.
func (o *outlier) power(from []float64, deflated bool) float64 {
	c, e := o.cg, o.cg.l.Eval
	z, product := c.step.X, c.remainder
	e.Space.Mul(z, from, c.inverse)
	for _, b := range e.Model.Blocks {
		b.Op.Apply(e.Pool, c.step.Rows[b.From:b.To], z)
	}
	var sum [1]float64
	e.Pool.Reduce(len(c.step.Rows), sum[:], nil, o.weighTask)
	whole := vec.Total(e.Model.World, sum[0])
	curvature := whole
	e.JacobianT(product, c.at, c.step.Rows)
	if deflated {
		along := e.Dot(o.v, z)
		e.Space.Axpy(product, -along, o.v)
		curvature -= along * along
	}
	e.Space.Scale(product, 1/math.Sqrt(curvature))
	e.Space.Mul(z, product, c.inverse)
	if estimate := e.Dot(z, product); curvature > lostCurvature*whole && vec.Finite(estimate) {
		return estimate
	}
	clear(z) // the next trial multiplies it by zero
	return 0
}

// weighSpan multiplies the step's rows by their penalties, and sums its curvature.
func (o *outlier) weighSpan(lo, hi int, sums, _ []float64) {
	l, rows, curvature := o.cg.l, o.cg.step.Rows, 0.0
	for i := lo; i < hi; i++ {
		along := rows[i]
		if rows[i] = 0; i < l.Eval.Model.EndLinear && l.Binds(i) {
			rows[i] = l.Penalties[i] * along
			curvature += rows[i] * along
		}
	}
	sums[0] = curvature
}

func (o *outlier) register(state *checkpoint.State) {
	state.Ints("outlier.schedule", &o.steps, &o.next)
	if state.Bools("outlier.found", &o.found); o.found {
		state.Floats("outlier.overlaps", &o.weight, &o.self, &o.along)
		state.Blocks("outlier.v", o.v)
	}
}
