package random

import (
	"math"
	"testing"
)

func TestNeighbouringIndicesAndSeedsAreUniformAndIndependent(t *testing.T) {
	const bins, draws = 8, 200_000
	var counts [bins][bins][bins]float64
	bin := func(seed uint64, index int) int { return int(bins * Uniform(seed, index)) }
	for i := range draws {
		counts[bin(0, 2*i)][bin(0, 2*i+1)][bin(1, 2*i)]++
	}
	const cells = bins * bins * bins
	var chiSquare float64
	for k := range cells {
		const expected = float64(draws) / cells
		excess := counts[k/bins/bins][k/bins%bins][k%bins] - expected
		chiSquare += excess * excess / expected
	}
	if math.Abs(chiSquare-cells) > 4*math.Sqrt(2*cells) {
		t.Errorf("chi-square is %v on %d cells", chiSquare, cells)
	}
}
