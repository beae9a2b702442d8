package newton

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

const (
	// An iterate with a scaled entry of divergenceLimit is given up, well before
	// products of its entries overflow.
	divergenceLimit = 1e50
	// sizeFloor keeps the primal and dual sizes, which are divisors, above zero.
	sizeFloor = 1e-8
	// Multipliers far above the gradient may be real, or may only cancel. The dual size
	// is their geometric mean, with the multipliers to the power multiplierWeight.
	multiplierWeight = 0.6
)

// iterate is the interior point and what is measured there. A step sets the point, and
// keeps the pairs positive. All else is as of the last call of measure.
type iterate struct {
	*derivatives
	intervals *intervals
	sets      []set

	slack, dualSlack []float64 // of each pair
	pairResidual     []float64
	residual         []float64 // of stationarity for a variable, and of an equality for a row

	// These are scaled.
	primalError, dualError     float64 // the largest residuals
	dualNorm                   float64 // the 2-norm of the variables' residuals
	primalSize, dualSize       float64 // the typical variable, and the typical force
	largestValue, largestForce float64

	meanGap      float64 // of slack·dualSlack
	dualResidual float64 // dualNorm in the user's units
}

func newIterate(p *problem) *iterate {
	it := &iterate{derivatives: newDerivatives(p), intervals: newIntervals(p), residual: p.newVector()}
	it.sets = []set{it.intervals}
	if p.Eval.Model.Box.HasL1 {
		it.sets = append(it.sets, newKinks(p, it.intervals.first[p.size]))
	}
	it.slack = pages.Make[float64](int(it.sets[len(it.sets)-1].pairs()[p.size]))
	it.dualSlack, it.pairResidual = it.newPairVector(), it.newPairVector()
	return it
}

func (it *iterate) newPairVector() []float64 { return pages.Make[float64](len(it.slack)) }
func (it *iterate) relativeGap() float64     { return it.meanGap / (it.primalSize * it.dualSize) }

// sizeBalance returns the size of the forces over that of the values. A start at the origin
// has none of its own, but must move by its residual.
func (it *iterate) sizeBalance() float64 { return it.dualSize / max(it.primalSize, it.primalError) }

// eachPair visits every pair k with its index i, in parallel.
func (it *iterate) eachPair(visit func(i, k int)) {
	it.each(func(lo, hi int) { it.pairsIn(lo, hi, visit) })
}

func (it *iterate) pairsIn(lo, hi int, visit func(i, k int)) {
	for _, s := range it.sets {
		first := s.pairs()
		for i := lo; i < hi; i++ {
			for k := first[i]; k < first[i+1]; k++ {
				visit(i, int(k))
			}
		}
	}
}

// place fits the pairs to the evaluated point and to the given forces. They may then have either sign.
func (it *iterate) place(force func(i int) float64) {
	it.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			it.residual[i] = force(i)
		}
		for _, s := range it.sets {
			s.place(it, it.residual, lo, hi)
		}
	})
}

// The sums and maxima that measure takes.
const (
	squaredX = iota
	squaredGradient
	squaredU
	squaredDual
	squaredUserDual
	gapSum
	liveVariables
	sumCount
)

const (
	mostPrimal = iota
	mostDual
	mostValue
	mostForce
	maxCount
)

// measure sets each inequality row's multiplier from its dual slacks, and updates
// the values and residuals. It reports false if the iterate has diverged.
func (it *iterate) measure() bool {
	it.each(func(lo, hi int) {
		clear(it.residual[lo:hi])
		for _, s := range it.sets {
			s.addForces(it, it.residual, lo, hi)
		}
		for i := max(lo, it.n); i < hi; i++ {
			if !it.isEquality(i) {
				it.xu[i] = it.residual[i]
			}
		}
	})
	it.evaluate()
	var sums [sumCount]float64
	var maxes [maxCount]float64
	it.Eval.Pool.Reduce(it.size, sums[:], maxes[:], it.measureSpan)
	typical := func(squares float64) float64 { return math.Sqrt(squares/max(sums[liveVariables], 1)) + sizeFloor }
	gradient, multipliers := typical(sums[squaredGradient]), typical(sums[squaredU])
	if sums[squaredGradient] == 0 {
		gradient = multipliers
	}
	it.primalSize, it.dualSize = typical(sums[squaredX]), gradient*math.Pow(max(1, multipliers/gradient), multiplierWeight)
	it.primalError, it.dualError, it.largestValue, it.largestForce = maxes[mostPrimal], maxes[mostDual], maxes[mostValue], maxes[mostForce]
	it.dualNorm, it.dualResidual = math.Sqrt(sums[squaredDual]), math.Sqrt(sums[squaredUserDual])
	it.meanGap = sums[gapSum] / float64(max(len(it.slack), 1))
	return max(it.largestValue, it.largestForce) < divergenceLimit && vec.Finite(it.meanGap+it.primalSize+it.dualSize+it.dualNorm)
}

// measureSpan finds the sets' forces in residual.
func (it *iterate) measureSpan(lo, hi int, sumsOut, maxesOut []float64) {
	var sums [sumCount]float64
	var primal, dual, values, forces float64
	for _, s := range it.sets {
		from, to := s.pairs()[lo], s.pairs()[hi]
		sums[gapSum] += kernel.Dot(it.slack[from:to], it.dualSlack[from:to])
		primal = larger(primal, s.measure(it, lo, hi))
	}
	for j := lo; j < min(hi, it.n); j++ {
		scale, force := it.scale[j], it.residual[j]
		if scale == 0 {
			it.residual[j] = 0
			continue
		}
		it.residual[j] = force + it.at.Grad[j] + it.pull[j]
		x, gradient, residual := it.xu[j]*it.inverse[j], (math.Abs(it.at.Grad[j])+it.weight(j))*scale, it.residual[j]*scale
		sums[squaredX] += x * x
		sums[squaredGradient] += gradient * gradient
		sums[squaredDual] += residual * residual
		sums[squaredUserDual] += it.residual[j] * it.residual[j]
		sums[liveVariables]++
		dual, values, forces = larger(dual, math.Abs(residual)), larger(values, math.Abs(x)), larger(forces, math.Abs(force*scale))
	}
	for i := max(lo, it.n); i < hi; i++ {
		value, u := it.at.Rows[i-it.n], it.xu[i]*it.scale[i]
		it.residual[i] = 0
		if it.isEquality(i) {
			it.residual[i] = value - it.lo[i]
		}
		sums[squaredU] += u * u
		primal = larger(primal, math.Abs(it.residual[i])*it.inverse[i])
		values, forces = larger(values, math.Abs(value)*it.inverse[i]), larger(forces, math.Abs(u))
	}
	copy(sumsOut, sums[:])
	maxesOut[mostPrimal], maxesOut[mostDual], maxesOut[mostValue], maxesOut[mostForce] = primal, dual, values, forces
}

// move steps x and the slacks by one length, and the multipliers and dual slacks by another.
func (it *iterate) move(d *direction, primal, dual float64) {
	space := it.Eval.Space
	space.Axpy(it.xu[:it.n], primal, d.xu[:it.n])
	space.Axpy(it.slack, primal, d.slack)
	space.Axpy(it.xu[it.n:], dual, d.xu[it.n:])
	space.Axpy(it.dualSlack, dual, d.dualSlack)
}

func (it *iterate) register(state *checkpoint.State) {
	state.Whole("newton.point", it.xu)
	state.Whole("newton.slacks", it.slack)
	state.Whole("newton.dual.slacks", it.dualSlack)
}
