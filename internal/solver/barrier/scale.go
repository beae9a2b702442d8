package barrier

import (
	"math"
	"slices"
)

const (
	// The numbers of passes measured best.
	geometricPasses = 8
	ruizPasses      = 8

	// maxScaleExponent bounds each factor's binary exponent. An entry takes up to
	// three factors, whose product then cannot overflow or underflow.
	maxScaleExponent = 200
)

// scale equilibrates the model in place, after undoing any earlier scaling: by
// geometric means if asked, and then by Ruiz's method. Every factor is a power
// of two, so that returning to the user's units is exact.
func (m *model) scale(geometric bool) {
	if m.unit != nil && m.geometric == geometric {
		return
	}
	m.geometric = geometric
	m.linearize(m.newVector())
	if m.unit != nil {
		for i := range m.unit {
			m.unit[i] = 1 / m.unit[i]
		}
		m.costScale = 1 / m.costScale
		m.applyScaling()
	}
	m.unit, m.costScale = slices.Repeat([]float64{1}, m.size()), 1
	for pass := 0; geometric && pass < geometricPasses; pass++ {
		m.balanceMeans(m.n, m.size())
		m.normalizeCost()
		m.balanceMeans(0, m.n)
	}
	m.normalizeCost()
	for range ruizPasses {
		m.balanceMaxima()
	}
	m.normalizeCost()
	m.costScale = nearestPowerOfTwo(m.costScale)
	for i := range m.unit {
		m.unit[i] = nearestPowerOfTwo(m.unit[i])
	}
	m.applyScaling()
}

func nearestPowerOfTwo(v float64) float64 {
	return math.Ldexp(1, int(min(max(math.Round(math.Log2(v)), -maxScaleExponent), maxScaleExponent)))
}

func (m *model) scaledSize(e Entry) float64 {
	return math.Abs(e.Value) * m.unit[e.Row] * m.unit[e.Col]
}

func (m *model) quadTermSize(k int) float64 {
	c, e := m.quadTerms[k], m.rowHessians[k]
	return math.Abs(c.value) * m.unit[c.row] * m.unit[e.Row] * m.unit[e.Col]
}

// balanceMeans gives rows [first, end) of the Newton matrix a geometric mean of
// one. Unlike maxima, the means undo whatever units the user chose.
func (m *model) balanceMeans(first, end int) {
	sums, counts := m.newVector(), m.newVector()
	for _, e := range m.jacobian {
		if e.Value != 0 {
			size := roughLog(m.scaledSize(e))
			for _, i := range [...]int32{e.Row, e.Col} {
				sums[i] += size
				counts[i]++
			}
		}
	}
	for _, e := range m.hessian {
		if e.Row == e.Col {
			sums[e.Col] += roughLog(m.costScale * m.scaledSize(e))
			counts[e.Col] += 2 // a diagonal entry takes its factor twice
		}
	}
	for k, c := range m.quadTerms {
		if e := m.rowHessians[k]; e.Row == e.Col {
			size := roughLog(m.quadTermSize(k))
			sums[c.row] += size
			counts[c.row]++
			sums[e.Col] += size
			counts[e.Col] += 2
		}
	}
	for i := first; i < end; i++ {
		if counts[i] > 0 {
			m.unit[i] *= math.Exp2(-sums[i] / counts[i])
		}
	}
}

// balanceMaxima is one pass of Ruiz's method on the Newton matrix.
func (m *model) balanceMaxima() {
	largest := m.newVector()
	include := func(entries []Entry, weight float64) {
		for _, e := range entries {
			size := weight * m.scaledSize(e)
			largest[e.Row], largest[e.Col] = max(largest[e.Row], size), max(largest[e.Col], size)
		}
	}
	include(m.hessian, m.costScale)
	include(m.jacobian, 1)
	for k, c := range m.quadTerms {
		e, size := m.rowHessians[k], m.quadTermSize(k)
		for _, i := range [...]int32{c.row, e.Row, e.Col} {
			largest[i] = max(largest[i], size)
		}
	}
	for i, size := range largest {
		if size > 0 {
			m.unit[i] /= math.Sqrt(size)
		}
	}
}

// normalizeCost gives the diagonal of Q, or else c, a geometric mean of one.
func (m *model) normalizeCost() {
	var sum, count float64
	for _, e := range m.hessian {
		if e.Row == e.Col {
			sum += roughLog(m.scaledSize(e))
			count++
		}
	}
	if count == 0 {
		for j, c := range m.cost {
			if c != 0 {
				sum += roughLog(math.Abs(c) * m.unit[j])
				count++
			}
		}
	}
	if count > 0 {
		m.costScale = math.Exp2(-sum / count)
	}
}

// roughLog is a piecewise linear base-2 logarithm, read from a float's bits.
func roughLog(v float64) float64 {
	const mantissaBits, exponentBias = 52, 1023
	return float64(math.Float64bits(v))/(1<<mantissaBits) - exponentBias
}

// applyScaling multiplies the data by the factors in unit and costScale.
func (m *model) applyScaling() {
	for k, e := range m.hessian {
		m.hessian[k].Value *= m.costScale * m.unit[e.Row] * m.unit[e.Col]
	}
	for k, e := range m.jacobian {
		m.jacobian[k].Value *= m.unit[e.Row] * m.unit[e.Col]
	}
	for k, e := range m.jacobian[len(m.jacobian)-len(m.linearTerms):] {
		m.linearTerms[k] = e.Value
	}
	for k, e := range m.rowHessians {
		m.quadTerms[k].value *= m.unit[m.quadTerms[k].row] * m.unit[e.Row] * m.unit[e.Col]
	}
	for i, unit := range m.unit {
		if i < m.n {
			m.cost[i] *= m.costScale * unit
			unit = 1 / unit
		}
		m.lo[i] *= unit
		m.hi[i] *= unit
	}
}
