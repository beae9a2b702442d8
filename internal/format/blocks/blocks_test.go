package blocks

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNumbering(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{1, 64, 1000, 1 << 30} {
		indices := make([]int32, 300)
		for k := range indices {
			indices[k] = random.Int32N(int32(n))
		}
		set := Number(n, len(indices), func(add func(int32)) {
			for _, index := range indices {
				add(index)
			}
		})
		want := slices.Compact(slices.Sorted(slices.Values(indices)))
		if !slices.Equal(set.Indices, want) {
			t.Fatalf("n = %d: got %v, want %v", n, set.Indices, want)
		}
		for k, index := range want {
			if got := set.Of(index); int(got) != k {
				t.Errorf("n = %d: index %d has number %d, want %d", n, index, got, k)
			}
		}
	}
}

func TestOwnerSkipsEmptyBlocks(t *testing.T) {
	cuts := Cuts{0, 0, 2, 2, 3, 3}
	if got := []int{cuts.Owner(0), cuts.Owner(1), cuts.Owner(2)}; !slices.Equal(got, []int{1, 1, 3}) {
		t.Errorf("got %v", got)
	}
}
