package barrier

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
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

// A side is one finite bound of a variable or of an inequality row:
//
//	sign·(activity[index] - bound) + slack = 0,  slack ≥ 0.
//
// If an index has two sides, the upper directly follows the lower.
type side struct {
	index       int
	sign, bound float64
}

// iterate is the interior point and what is measured there. A method sets the
// point, keeping the slacks and dual slacks positive. The values, the residuals
// and all that follows from them are those of the last call of measure.
type iterate struct {
	model            *model
	work             *counters
	sides            []side
	multiplierWeight float64 // the strategy's

	xu        []float64
	slack     []float64 // of each side
	dualSlack []float64 // the multiplier of each side

	values       values
	dualResidual []float64 // of each variable
	rowResidual  []float64 // of each equality, by the model's numbering; else zero
	sideResidual []float64
}

func newIterate(m *model, work *counters) *iterate {
	var sides []side
	for i := range m.size() {
		if vec.Finite(m.lo[i]) && !m.isEquality(i) {
			sides = append(sides, side{i, -1, m.lo[i]})
		}
		if vec.Finite(m.hi[i]) && !m.isEquality(i) {
			sides = append(sides, side{i, 1, m.hi[i]})
		}
	}
	return &iterate{
		model: m, work: work, sides: sides,
		xu: m.newVector(), slack: make([]float64, len(sides)), dualSlack: make([]float64, len(sides)),
		values: newValues(m), dualResidual: make([]float64, m.n),
		rowResidual: m.newVector(), sideResidual: make([]float64, len(sides)),
	}
}

// reset prepares for a new strategy, under which the model may have been rescaled.
func (it *iterate) reset(multiplierWeight float64) {
	it.multiplierWeight = multiplierWeight
	for k, s := range it.sides {
		it.sides[k].bound = it.model.bound(s.index, status(s.sign))
	}
	clear(it.xu)
}

// evaluate updates the values alone, for a start that has no slacks yet.
func (it *iterate) evaluate() {
	it.model.evaluate(&it.values, it.xu)
	it.work.products++
}

// measure sets each inequality row's multiplier from its dual slacks, and updates
// the values and residuals. It reports false if the iterate has diverged.
func (it *iterate) measure() bool {
	m := it.model
	for _, s := range it.sides {
		if s.index >= m.n {
			it.xu[s.index] = 0
		}
	}
	for k, s := range it.sides {
		if s.index >= m.n {
			it.xu[s.index] += s.sign * it.dualSlack[k]
		}
	}
	it.evaluate()
	activity := it.values.activity
	copy(it.dualResidual, it.values.lagrangianGradient)
	for i := m.n; i < m.size(); i++ {
		if m.isEquality(i) {
			it.rowResidual[i] = activity[i] - m.lo[i]
		}
	}
	for k, s := range it.sides {
		if s.index < m.n {
			it.dualResidual[s.index] += s.sign * it.dualSlack[k]
		}
		it.sideResidual[k] = s.sign*(activity[s.index]-s.bound) + it.slack[k]
		// A distant bound's rounding must not pass for infeasibility.
		if math.Abs(it.sideResidual[k]) < roundoff*it.slack[k] {
			it.slack[k] -= it.sideResidual[k]
			it.sideResidual[k] = 0
		}
	}
	return max(largest(it.xu), largest(it.dualSlack)) < divergenceLimit && allFinite(it.slack)
}

func (it *iterate) primalError() float64 {
	return max(largest(it.rowResidual), largest(it.sideResidual))
}

func (it *iterate) dualError() float64 { return largest(it.dualResidual) }

// meanGap is the mean complementarity product, slack·dualSlack.
func (it *iterate) meanGap() float64 {
	return floats.Dot(it.slack, it.dualSlack) / float64(max(len(it.sides), 1))
}

func (it *iterate) relativeGap() float64 {
	primal, dual := it.sizes()
	return it.meanGap() / (primal * dual)
}

// sizes returns the magnitudes to which primal and dual tolerances are relative.
// The primal is that of x. The dual is that of the gradient or, if the rows'
// multipliers are larger, a weighted geometric mean of the two.
func (it *iterate) sizes() (primal, dual float64) {
	n := it.model.n
	root := math.Sqrt(float64(max(n, 1)))
	gradient := norm(it.values.gradient)/root + sizeFloor
	primal = norm(it.xu[:n])/root + sizeFloor
	dual = gradient * math.Pow(max(1, norm(it.xu[n:])/root/gradient), it.multiplierWeight)
	return primal, dual
}

// A direction is a change of the iterate's point.
type direction struct {
	xu, slack, dualSlack []float64
}

func (it *iterate) newDirection() direction {
	return direction{it.model.newVector(), make([]float64, len(it.sides)), make([]float64, len(it.sides))}
}

// maxSteps returns the primal and dual step lengths to the boundary, up to limit.
func (it *iterate) maxSteps(d *direction, limit float64) (primal, dual float64) {
	return maxStep(it.slack, d.slack, limit), maxStep(it.dualSlack, d.dualSlack, limit)
}

// interiorSteps applies the fraction-to-boundary rule: each length is the given
// fraction of the way to the boundary, and at most one.
func (it *iterate) interiorSteps(d *direction, fraction float64) (primal, dual float64) {
	const limit = 2 // anything past 1/fraction leaves room for a full step
	primal, dual = it.maxSteps(d, limit)
	return min(1, fraction*primal), min(1, fraction*dual)
}

func (it *iterate) advance(d *direction, primal, dual float64) {
	n := it.model.n
	floats.AddScaled(it.xu[:n], primal, d.xu[:n])
	floats.AddScaled(it.slack, primal, d.slack)
	floats.AddScaled(it.xu[n:], dual, d.xu[n:])
	floats.AddScaled(it.dualSlack, dual, d.dualSlack)
}
