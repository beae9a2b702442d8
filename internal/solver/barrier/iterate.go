package barrier

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

const (
	// roundoff is the relative error that is put down to rounding: some 45 times
	// the machine epsilon.
	roundoff = 1e-14

	// An iterate with an entry of divergenceLimit is given up, well before
	// products of its entries overflow.
	divergenceLimit = 1e50

	// sizeFloor keeps the primal and dual sizes, which are divisors, above zero.
	// It measured best.
	sizeFloor = 1e-8
)

// iterate is the interior point and what is measured there. A method sets the
// point, keeping the slacks and dual slacks positive. The values, the residuals
// and all that follows from them are those of the last call of measure.
//
// A side is one finite bound of a variable or of an inequality row:
//
//	sign·(activity − bound) + slack = 0,  slack ≥ 0.
type iterate struct {
	problem          *problem
	multiplierWeight float64 // the strategy's

	firstSide []int32  // index i has the sides from firstSide[i] to firstSide[i+1], the lower first
	sign      []status // of each side
	xu        []float64
	slack     []float64
	dualSlack []float64 // the multiplier of each side

	values       *values
	residual     []float64 // of stationarity for a variable, and of an equality for a row
	sideResidual []float64

	primalError, dualError float64 // the largest residuals
	meanGap                float64 // the mean of slack·dualSlack
	dualNorm               float64 // the 2-norm of the variables' residuals
	// Primal and dual tolerances are relative to these. The primal size is that of x.
	// The dual is that of the gradient or, if the rows' multipliers are larger, a
	// weighted geometric mean of the two.
	primalSize, dualSize               float64
	largestActivity, largestMultiplier float64
}

// newIterate needs a problem that has been scaled.
func newIterate(p *problem) *iterate {
	it := &iterate{problem: p, firstSide: pages.Make[int32](p.size + 1), xu: p.newVector(), values: newValues(p), residual: p.newVector()}
	for i := range p.size {
		if vec.Finite(p.lo[i]) && !p.isEquality(i) {
			it.sign = append(it.sign, atLower)
		}
		if vec.Finite(p.hi[i]) && !p.isEquality(i) {
			it.sign = append(it.sign, atUpper)
		}
		it.firstSide[i+1] = int32(len(it.sign))
	}
	it.slack, it.dualSlack, it.sideResidual = it.newSideVector(), it.newSideVector(), it.newSideVector()
	return it
}

func (it *iterate) sides() int               { return len(it.sign) }
func (it *iterate) newSideVector() []float64 { return pages.Make[float64](it.sides()) }
func (it *iterate) relativeGap() float64     { return it.meanGap / (it.primalSize * it.dualSize) }

// eachSide visits every side k with its index i, in parallel.
func (it *iterate) eachSide(visit func(i, k int)) {
	it.problem.each(it.problem.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for k := it.firstSide[i]; k < it.firstSide[i+1]; k++ {
				visit(i, int(k))
			}
		}
	})
}

// setPoint takes x and the multipliers from the user's units.
func (it *iterate) setPoint(x, u []float64) {
	p := it.problem
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if it.xu[i] = 0; p.unit[i] != 0 && i < p.n {
				it.xu[i] = x[i] / p.unit[i]
			} else if p.unit[i] != 0 {
				it.xu[i] = u[i-p.n] * p.costScale / p.unit[i]
			}
		}
	})
}

// distance returns the slack that side k of index i would have with no residual.
func (it *iterate) distance(i, k int) float64 {
	return float64(it.sign[k]) * (it.problem.bound(i, it.sign[k]) - it.values.activity(it.xu, i))
}

// The sums and maxima that measure takes.
const (
	squaredX = iota
	squaredGradient
	squaredU
	squaredDual
	gapSum
	liveVariables
	sumCount
)

const (
	mostPrimal = iota
	mostDual
	mostActivity
	mostMultiplier
	maxCount
)

// measure sets each inequality row's multiplier from its dual slacks, and updates
// the values and residuals. It reports false if the iterate has diverged.
func (it *iterate) measure() bool {
	p := it.problem
	p.each(p.size-p.n, func(lo, hi int) {
		for i := p.n + lo; i < p.n+hi; i++ {
			if first, end := it.firstSide[i], it.firstSide[i+1]; first < end {
				if it.xu[i] = float64(it.sign[first]) * it.dualSlack[first]; first+1 < end {
					it.xu[i] += it.dualSlack[first+1]
				}
			}
		}
	})
	it.values.evaluate(it.xu)
	var sums [sumCount]float64
	var maxes [maxCount]float64
	p.reduce(p.size, sums[:], maxes[:], it.measureSpan)
	root := math.Sqrt(max(sums[liveVariables], 1))
	gradient := math.Sqrt(sums[squaredGradient])/root + sizeFloor
	it.primalSize = math.Sqrt(sums[squaredX])/root + sizeFloor
	it.dualSize = gradient * math.Pow(max(1, math.Sqrt(sums[squaredU])/root/gradient), it.multiplierWeight)
	it.primalError, it.dualError, it.dualNorm = maxes[mostPrimal], maxes[mostDual], math.Sqrt(sums[squaredDual])
	it.meanGap, it.largestActivity, it.largestMultiplier = sums[gapSum]/float64(max(it.sides(), 1)), maxes[mostActivity], maxes[mostMultiplier]
	return max(it.largestActivity, it.largestMultiplier) < divergenceLimit && vec.Finite(it.meanGap+it.primalSize+it.dualSize+it.dualNorm)
}

func (it *iterate) measureSpan(lo, hi int, sumsOut, maxesOut []float64) {
	p, v := it.problem, it.values
	var sums [sumCount]float64
	var primal, dual, activities, multipliers float64
	for i := lo; i < hi; i++ {
		activity, pressure := v.activity(it.xu, i), 0.0
		for k := it.firstSide[i]; k < it.firstSide[i+1]; k++ {
			slack, dualSlack := it.slack[k], it.dualSlack[k]
			residual := slack + (p.lo[i] - activity)
			if it.sign[k] == atUpper {
				residual, pressure = slack+(activity-p.hi[i]), pressure+dualSlack
			} else {
				pressure -= dualSlack
			}
			// A distant bound's rounding must not pass for infeasibility.
			if math.Abs(residual) < roundoff*slack {
				residual = 0
			}
			it.sideResidual[k] = residual
			sums[gapSum] += slack * dualSlack
			primal, multipliers = larger(primal, math.Abs(residual)), larger(multipliers, dualSlack)
		}
		activities = larger(activities, math.Abs(activity))
		if i < p.n {
			residual, gradient := v.lagrangianGradient(i)+pressure, v.gradient(i)
			it.residual[i], dual = residual, larger(dual, math.Abs(residual))
			sums[squaredX] += activity * activity
			sums[squaredGradient] += gradient * gradient
			sums[squaredDual] += residual * residual
			if p.unit[i] != 0 {
				sums[liveVariables]++
			}
			continue
		}
		if p.lo[i] == p.hi[i] {
			it.residual[i] = activity - p.lo[i]
			primal = larger(primal, math.Abs(it.residual[i]))
		}
		sums[squaredU] += it.xu[i] * it.xu[i]
		multipliers = larger(multipliers, math.Abs(it.xu[i]))
	}
	copy(sumsOut, sums[:])
	maxesOut[mostPrimal], maxesOut[mostDual], maxesOut[mostActivity], maxesOut[mostMultiplier] = primal, dual, activities, multipliers
}

func (it *iterate) register(state *checkpoint.State) {
	state.Whole("barrier.point", it.xu)
	state.Whole("barrier.slacks", it.slack)
	state.Whole("barrier.dual.slacks", it.dualSlack)
}

// A direction is a change of the iterate's point.
type direction struct {
	xu, slack, dualSlack []float64
	// The lengths at which the first slack, and the first dual slack, would reach zero.
	primalReach, dualReach float64
}

func (it *iterate) newDirection() direction {
	return direction{xu: it.problem.newVector(), slack: it.newSideVector(), dualSlack: it.newSideVector()}
}

// lengths applies the fraction-to-boundary rule: each length is the given fraction
// of the way to the boundary, and at most one.
func (d *direction) lengths(fraction float64) (primal, dual float64) {
	return min(1, fraction*d.primalReach), min(1, fraction*d.dualReach)
}

// movePoint steps in x and in the multipliers, and leaves the sides to the caller.
func (it *iterate) movePoint(d *direction, primal, dual float64) {
	n, space := it.problem.n, it.problem.eval.Space
	space.Axpy(it.xu[:n], primal, d.xu[:n])
	space.Axpy(it.xu[n:], dual, d.xu[n:])
}
