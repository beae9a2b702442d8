package fused

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// randomRows mixes equalities, ranges, one-sided and free rows.
func randomRows(rng *rand.Rand, n int) *Rows {
	r := &Rows{normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n)}
	for i, middle := range r.Lower {
		rooms := []float64{0, rng.Float64(), math.Inf(1)}
		r.Lower[i], r.Upper[i] = middle-rooms[rng.IntN(3)], middle+rooms[rng.IntN(3)]
		r.Penalty[i] = 0.1 + rng.Float64()
	}
	return r
}

func TestRowKernelsMatchTheirPlainTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 70 {
		for _, length := range []float64{0, 0.1, 3} {
			r, along := randomRows(rng, n), normals(rng, n)
			got, want := make([]float64, n+3), make([]float64, n+3)
			got[n], want[n] = Shift(r, got[:n]), shiftPlain(r, want[:n])
			got[n+1], got[n+2] = Probe(r, along, length)
			want[n+1], want[n+2] = probePlain(r, along, length)
			if !floats.EqualApprox(got, want, 1e-12) {
				t.Fatalf("n = %d, t = %v: got %v, want %v", n, length, got, want)
			}
		}
	}
}

func TestNaNRowReachesTheSum(t *testing.T) {
	const n = 11
	for at := range n {
		r := randomRows(rand.New(rand.NewPCG(1, 2)), n)
		r.Value[at] = math.NaN()
		if sum := Shift(r, make([]float64, n)); !math.IsNaN(sum) {
			t.Errorf("NaN at %d gave the sum %v", at, sum)
		}
	}
}
