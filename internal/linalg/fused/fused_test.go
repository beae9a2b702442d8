package fused

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// randomFrame mixes free, fixed, one-sided and active variables.
func randomFrame(seed uint64, n int) *Frame {
	rng := rand.New(rand.NewPCG(seed, uint64(n)))
	f := &Frame{normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n), normals(rng, n)}
	for i, x := range f.X {
		rooms := []float64{0, rng.Float64(), 10 * rng.Float64(), math.Inf(1)}
		f.Lower[i], f.Upper[i] = x-rooms[rng.IntN(4)], x+rooms[rng.IntN(4)]
		f.Inverse[i] = 0.1 + rng.Float64()
	}
	return f
}

func TestKernelsMatchTheirPlainTwins(t *testing.T) {
	for n := range 70 {
		for seed := range uint64(20) {
			agree := func(name string, got, want []float64) {
				if !floats.EqualApprox(got, want, 1e-12) {
					t.Fatalf("n = %d, seed %d: %s = %v, want %v", n, seed, name, got, want)
				}
			}
			got, want := randomFrame(seed, n), randomFrame(seed, n)
			length := math.Pow(2, -float64(seed%8))
			slope, reach := Trial(got, length, length/3)
			wantSlope, wantReach := trialPlain(want, length, length/3)
			agree("step", got.Step, want.Step)
			agree("slope and reach", []float64{slope, reach}, []float64{wantSlope, wantReach})

			rng := rand.New(rand.NewPCG(seed, 1))
			first, second, weight := normals(rng, n), normals(rng, n), normals(rng, n)
			o, p := Overlap(got, first, second, weight), overlapPlain(want, first, second, weight)
			agree("overlaps", []float64{o.Self, o.Gradient, o.Change}, []float64{p.Self, p.Gradient, p.Change})
			Lean(got, 0.3, length, weight)
			leanPlain(want, 0.3, length, weight)
			agree("leaning step", got.Step, want.Step)

			a, b := Measure(got, first, length, second, weight), measurePlain(want, first, length, second, weight)
			agree("norms", []float64{a.Plain, a.Scaled, a.Descent, a.Conjugacy}, []float64{b.Plain, b.Scaled, b.Descent, b.Conjugacy})
			agree("gradient", got.Gradient, want.Gradient)

			Move(got, 1.5)
			movePlain(want, 1.5)
			agree("x", got.X, want.X)
		}
	}
}

func TestNaNGradientReachesTheNorm(t *testing.T) {
	const n = 11
	for at := range n {
		first := make([]float64, n)
		first[at] = math.NaN()
		norms := Measure(randomFrame(1, n), first, 1, make([]float64, n), slices.Repeat([]float64{1}, n))
		if !math.IsNaN(norms.Plain) {
			t.Errorf("NaN at %d gave the norm %v", at, norms.Plain)
		}
	}
}
