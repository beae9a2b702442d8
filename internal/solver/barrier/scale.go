package barrier

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

const (
	// The numbers of passes measured best.
	geometricPasses = 8
	ruizPasses      = 8
	// Ruiz's method ends when every row's largest entry is within balanced of 1, since
	// the factors are rounded to powers of two anyway.
	balanced = 1.4

	// maxScaleExponent bounds each factor's binary exponent. An entry takes up to
	// three factors, whose product then cannot overflow or underflow.
	maxScaleExponent = 200
)

// scale chooses the units: by geometric means if asked, and then by Ruiz's method.
// Every factor is a power of two, so that returning to the user's units is exact.
func (p *problem) scale(geometric bool) {
	if p.unit != nil && p.geometric == geometric {
		return
	}
	p.geometric, p.costScale, p.unit, p.lo, p.hi = geometric, 1, p.newVector(), p.newVector(), p.newVector()
	p.entries.LinearizeAtZero()
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if !p.leftOut(i) {
				p.unit[i] = 1
			}
		}
	})
	for pass := 0; geometric && pass < geometricPasses; pass++ {
		p.balanceMeans(p.n, p.size)
		p.normalizeCost()
		p.balanceMeans(0, p.n)
	}
	p.normalizeCost()
	for pass := 0; pass < ruizPasses && !p.balanceMaxima(p.lo); pass++ {
	}
	p.normalizeCost()
	p.costScale = nearestPowerOfTwo(p.costScale)
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if p.lo[i], p.hi[i] = math.Inf(-1), math.Inf(1); p.unit[i] == 0 {
				continue
			}
			p.unit[i] = nearestPowerOfTwo(p.unit[i])
			factor := p.unit[i]
			if i < p.n {
				factor = 1 / factor
			}
			lower, upper := p.userBounds(i)
			p.lo[i], p.hi[i] = factor*lower, factor*upper
		}
	})
}

func nearestPowerOfTwo(v float64) float64 {
	fraction, exponent := math.Frexp(v)
	if fraction < math.Sqrt2/2 {
		exponent--
	}
	return math.Ldexp(1, min(max(exponent, -maxScaleExponent), maxScaleExponent))
}

// jacobianRow returns the entries of K that tie i to the other kind, and the units there.
func (p *problem) jacobianRow(i int) (others []int32, values, units []float64) {
	if i < p.n {
		others, values = p.entries.Matrix.KT.Row(i)
		return others, values, p.unit[p.n:]
	}
	others, values = p.entries.Matrix.K.Row(i - p.n)
	return others, values, p.unit
}

// diagonalSize returns the scaled |Qⱼⱼ|, before the cost's scale.
func (p *problem) diagonalSize(j int) float64 {
	return math.Abs(p.entries.Diagonal[j]) * p.unit[j] * p.unit[j]
}

// eachQuadTerm visits the scaled entries of the quadratic rows' Hessians.
func (p *problem) eachQuadTerm(visit func(row, i, j int, size float64)) {
	for k, term := range p.entries.QuadTerms {
		row, e := p.n+term.Row, p.entries.Matrix.Extra[k]
		if size := math.Abs(term.Value) * p.unit[row] * p.unit[e.Row] * p.unit[e.Col]; size > 0 {
			visit(row, int(e.Row), int(e.Col), size)
		}
	}
}

// balanceMeans gives rows [first, end) of the Newton matrix a geometric mean of
// one. Unlike maxima, the means undo whatever units the user chose.
func (p *problem) balanceMeans(first, end int) {
	sums, counts := p.newVector(), p.newVector()
	p.eachQuadTerm(func(row, i, j int, size float64) {
		if i == j {
			sums[row], counts[row] = sums[row]+vec.RoughLog2(size), counts[row]+1
			sums[j], counts[j] = sums[j]+vec.RoughLog2(size), counts[j]+2
		}
	})
	p.each(end-first, func(lo, hi int) {
		for i := first + lo; i < first+hi; i++ {
			others, values, units := p.jacobianRow(i)
			for k, other := range others {
				if size := math.Abs(values[k]) * p.unit[i] * units[other]; size > 0 {
					sums[i], counts[i] = sums[i]+vec.RoughLog2(size), counts[i]+1
				}
			}
			if i < p.n && p.diagonalSize(i) > 0 { // it takes its factor twice
				sums[i], counts[i] = sums[i]+vec.RoughLog2(p.costScale*p.diagonalSize(i)), counts[i]+2
			}
			if counts[i] > 0 {
				p.unit[i] *= math.Exp2(-sums[i] / counts[i])
			}
		}
	})
}

// balanceMaxima is one pass of Ruiz's method on the Newton matrix. It reports whether
// that was balanced already, and overwrites largest.
func (p *problem) balanceMaxima(largest []float64) bool {
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			size := largestEntry(p.jacobianRow(i))
			if i < p.n {
				others, values := p.entries.Matrix.H.Row(i)
				size = max(size, p.costScale*max(largestEntry(others, values, p.unit), math.Abs(p.entries.Diagonal[i])*p.unit[i]))
			}
			largest[i] = size * p.unit[i]
		}
	})
	p.eachQuadTerm(func(row, i, j int, size float64) {
		largest[row], largest[i], largest[j] = max(largest[row], size), max(largest[i], size), max(largest[j], size)
	})
	var spread [1]float64
	p.reduce(p.size, nil, spread[:], func(lo, hi int, _, maxes []float64) {
		for i := lo; i < hi; i++ {
			if size := largest[i]; size > 0 {
				p.unit[i] /= math.Sqrt(size)
				maxes[0] = larger(maxes[0], larger(size, 1/size))
			}
		}
	})
	return spread[0] <= balanced
}

func largestEntry(others []int32, values, units []float64) (size float64) {
	for k, other := range others {
		size = larger(size, math.Abs(values[k])*units[other])
	}
	return size
}

// normalizeCost gives the diagonal of Q, or else c, a geometric mean of one.
func (p *problem) normalizeCost() {
	var sums [4]float64
	c := p.eval.Model.C
	p.reduce(p.n, sums[:], nil, func(lo, hi int, sums, _ []float64) {
		for j := lo; j < hi; j++ {
			if size := p.diagonalSize(j); size > 0 {
				sums[0], sums[1] = sums[0]+vec.RoughLog2(size), sums[1]+1
			} else if size := math.Abs(c[j]) * p.unit[j]; size > 0 {
				sums[2], sums[3] = sums[2]+vec.RoughLog2(size), sums[3]+1
			}
		}
	})
	if sums[1] > 0 {
		p.costScale = math.Exp2(-sums[0] / sums[1])
	} else if sums[3] > 0 {
		p.costScale = math.Exp2(-sums[2] / sums[3])
	}
}

// larger is max without its care for NaN, which makes it several times faster.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}
