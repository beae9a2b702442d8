package model

import (
	"math"
	"math/bits"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
)

// ExactRows reports, for each linear row, whether its value at x is free of rounding in
// whatever order it is summed, as it is at a vertex of a model with whole numbers. That
// holds if every product is exact, and all are multiples of one power of two in whose
// units their magnitudes add up to less than 2⁵³. It sees only entries stored in one process.
func (m *Model) ExactRows(x []float64) []bool {
	exact, grain, total := make([]bool, m.EndLinear), make([]float64, m.EndLinear), make([]float64, m.EndLinear)
	for _, b := range m.Blocks {
		matrix, shown := b.Op.(stored.Matrix)
		if !shown || m.World.Size() > 1 {
			continue
		}
		for i := b.From; i < b.To; i++ {
			grain[i] = math.Inf(1)
		}
		matrix.Entries(func(i, j int, v float64) {
			product := float64(v * x[j]) // the conversion forbids a fused operation
			if math.FMA(v, x[j], -product) != 0 {
				grain[b.From+i] = 0
			} else if product != 0 {
				grain[b.From+i] = min(grain[b.From+i], lowestBit(product))
			}
			total[b.From+i] += math.Abs(product)
		})
	}
	for i := range exact {
		exact[i] = total[i] < 0x1p53*grain[i]
	}
	return exact
}

// lowestBit returns the greatest power of two that divides v.
func lowestBit(v float64) float64 {
	const digits = 53
	fraction, exponent := math.Frexp(math.Abs(v))
	return math.Ldexp(1, exponent-digits+bits.TrailingZeros64(uint64(math.Ldexp(fraction, digits))))
}
