package pages

import (
	"slices"
	"testing"
)

func TestMakeGivesZerosOfAnyLength(t *testing.T) {
	for _, n := range []int{0, 1, leastBytes/8 - 1, leastBytes/8 + 1} {
		if got := Make[float64](n); !slices.Equal(got, make([]float64, n)) {
			t.Errorf("Make(%d) is not %[1]d zeros", n)
		}
	}
}
