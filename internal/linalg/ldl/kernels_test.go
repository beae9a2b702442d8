package ldl

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// integers are small, so that sums of their products are exact, fused or not.
func integers(rng *rand.Rand, n int) []float64 {
	s := make([]float64, n)
	for i := range s {
		s[i] = float64(rng.IntN(41) - 20)
	}
	return s
}

func TestTileMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	leftRows, outRows := [tileRows]int{1, 7, 7, 30}, [tileRows]int{2, 11, 19, 40}
	for depth := 1; depth <= maxWidth; depth++ {
		left, strip, got := integers(rng, 30+depth), integers(rng, depth*tileColumns), integers(rng, 50)
		want := slices.Clone(got)
		subtractTile(depth, left, &leftRows, strip, got, &outRows)
		subtractTileGo(depth, left, &leftRows, strip, want, &outRows)
		if !slices.Equal(got, want) {
			t.Fatalf("depth %d: got %v, want %v", depth, got, want)
		}
	}
}

func TestSlabsMatchTheirTwins(t *testing.T) {
	const length, base = 40, 3
	rng := rand.New(rand.NewPCG(11, 11))
	for width := range 20 {
		for slabs := range 4 {
			rows, stride := []int32{3, 4, 6, 9, 10, 15, 16, 20, 21, 22, 30, 39}[:slabs*slabRows], width+slabs%2
			block, x, got := integers(rng, len(rows)*stride), integers(rng, length), integers(rng, length)
			want := slices.Clone(got)
			subtractDots(got, base, rows, block, stride, x[:width])
			subtractDotsGo(want, base, rows, block, stride, x[:width])
			subtractRows(got[:width], rows, block, stride, x)
			subtractRowsGo(want[:width], rows, block, stride, x)
			if !slices.Equal(got, want) {
				t.Fatalf("%d slabs of width %d: got %v, want %v", slabs, width, got, want)
			}
		}
	}
}
