package newton

import "math"

const (
	// From Wächter and Biegler: the fraction to the boundary (their τ_min), and the factor
	// within which a dual slack is kept of μ/slack (their κ_Σ).
	searchFraction = 0.99
	mostDeviation  = 1e10
	// armijo is the customary share of the predicted decrease that a step must achieve.
	// mostHalvings of its length leave 10⁻⁹ of it.
	armijo       = 1e-4
	mostHalvings = 30

	// The penalty is halved in each step, so that one bad step does not shorten all the
	// later ones. It is then raised until the model of the barrier function rises by no
	// more than penaltyShare of what the penalty term falls.
	penaltyShare = 0.5
	// A relative rise of the merit function up to meritNoise is put down to rounding.
	meritNoise = 1e-13
	// leastSlackShare of a slack is left after its second-order correction.
	leastSlackShare = 0.5
)

// merit is the function that a line search lowers:
//
//	objective − μ·Σ log(slack) + penalty·‖scaled primal residual‖.
//
// Every function is quadratic, so a trial point costs no product. Only the penalty
// lasts from one step to the next.
type merit struct {
	*equations
	penalty float64
	// At length α, the value of i changes by α·first[i] + α²·second[i].
	first, second []float64
}

// descend backtracks along the step until Armijo's condition holds, moves there and returns
// the length. If it finds none, only the multipliers move. They all share one length, or
// they would not diverge along a certificate of infeasibility.
func (m *merit) descend(mu float64) (length float64) {
	d := m.step
	costSlope, costCurvature := m.expand()
	slope, curvature := costSlope, costCurvature
	for k, slack := range m.slack {
		share := d.slack[k] / slack
		slope, curvature = slope-mu*share, curvature+m.dualSlack[k]*share*d.slack[k]
	}
	violation, _ := m.trial(0, 0)
	linearViolation, _ := m.trial(1, 0)
	m.penalty /= 2
	if decrease := violation - linearViolation; decrease > 0 {
		m.penalty = max(m.penalty, (slope+max(curvature, 0)/2)/(penaltyShare*decrease))
		slope -= m.penalty * decrease
	}
	noise := meritNoise * (math.Abs(*m.at.Value) + m.primalSize*m.dualSize + m.penalty*m.primalSize)
	length, dualLength := d.lengths(searchFraction)
	for halvings := 0; ; halvings++ {
		newViolation, logGain := m.trial(length, length*length)
		rise := length*costSlope + length*length*costCurvature/2 - mu*logGain + m.penalty*(newViolation-violation)
		if rise <= armijo*length*min(slope, 0)+noise {
			break
		} else if halvings == mostHalvings {
			length = 0
			break
		}
		length /= 2
	}
	m.eachPair(func(i, k int) { d.slack[k] = m.slackChange(i, k, length) / max(length, math.SmallestNonzeroFloat64) })
	m.move(d, length, dualLength)
	for k, slack := range m.slack {
		m.dualSlack[k] = min(max(m.dualSlack[k], mu/slack/mostDeviation), mu/slack*mostDeviation)
	}
	return length
}

// expand sets first and second for the step, and returns the objective's first
// and second derivative along it.
func (m *merit) expand() (slope, curvature float64) {
	e, dx, sides := m.Eval, m.step.xu[:m.n], m.intervals.first
	m.system.differentiate(dx)
	probe := m.system.probe
	for j := range e.Model.Quads {
		m.second[m.n+e.Model.Quads[j].Row] = m.secondOrder(&e.Model.Quads[j], probe)
	}
	copy(m.first, dx)
	copy(m.first[m.n:], probe.Rows)
	slope = e.Space.Dot(dx, m.at.Grad)
	if e.Model.Box.HasL1 {
		for j, change := range dx {
			if m.lo[j] >= 0 || m.hi[j] <= 0 {
				slope += math.Copysign(m.weight(j), m.lo[j]+m.hi[j]) * change
			}
		}
		m.pairsIn(0, m.n, func(j, k int) {
			if k >= int(sides[m.size]) {
				slope += m.weight(j) * m.step.slack[k]
			}
		})
	}
	return slope, e.Space.Dot(dx, probe.Grad)
}

// slackChange is that of pair k of index i in a step. It absorbs what it can of its
// row's second-order term, so that curvature alone does not reject a good step.
func (m *merit) slackChange(i, k int, length float64) float64 {
	change, bend := length*m.step.slack[k], length*length*m.second[i]
	if m.insideCone(i, k) {
		return change - bend
	}
	return change - min(bend, (1-leastSlackShare)*(m.slack[k]+change))
}

// trial returns the norm of the scaled primal residual, and the gain in Σ log(slack), after
// a step. squared is length², or else zero to get the residual of the linearised rows alone.
func (m *merit) trial(length, squared float64) (violation, logGain float64) {
	var totals [2]float64
	m.Eval.Pool.Reduce(m.size, totals[:], nil, func(lo, hi int, sums, _ []float64) {
		var squares, gain float64
		add := func(i int, residual float64) { squares += residual * m.inverse[i] * residual * m.inverse[i] }
		for i := max(lo, m.n); i < hi; i++ {
			if m.isEquality(i) {
				add(i, m.residual[i]+length*m.first[i]+squared*m.second[i])
			}
		}
		m.pairsIn(lo, hi, func(i, k int) {
			change := length * m.step.slack[k]
			if squared > 0 {
				change = m.slackChange(i, k, length)
				gain += math.Log1p(change / m.slack[k])
			}
			if squared > 0 && m.insideCone(i, k) && m.second[i] > 0 && change < (leastConeShare-1)*m.slack[k] {
				gain = math.Inf(-1)
			}
			if k >= len(m.intervals.sign) { // a kink's equation is linear
				return
			}
			residual := m.pairResidual[k] + length*float64(m.intervals.sign[k])*m.first[i] + squared*m.second[i] + change
			if math.Abs(residual) > roundoff*m.slack[k] {
				add(i, residual)
			}
		})
		sums[0], sums[1] = squares, gain
	})
	return math.Sqrt(totals[0]), totals[1]
}
