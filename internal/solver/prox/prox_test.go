package prox

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const size = 5

func bound(t *testing.T, spec Spec, n int) Term {
	t.Helper()
	h, err := Bind(spec, nil, n)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// forSamples calls check with seeded arguments v of each term's map, and their images x.
func forSamples(t *testing.T, check func(t *testing.T, h Term, x, v []float64, step float64, draw func() []float64)) {
	lower, upper := []float64{-1, 0, 0.5, -1e20, -2}, []float64{1, 1e20, 0.5, 0, -1}
	for name, spec := range map[string]Spec{
		"none": nil, "box": Box{Lower: lower, Upper: upper}, "l1": Box{Weight: 0.7}, "l1 in a box": Box{0.7, lower, upper},
		"weighted": WeightedBox{[]float64{0.7, 0, 1, 2, 0.1}, lower, upper}, "norm": Norm{2},
		"merged blocks": Blocks{[]int{2, 1, 2}, []Spec{Box{Weight: 0.7}, nil, Box{Lower: lower[:2]}}},
		"blocks":        Blocks{[]int{2, 2, 1}, []Spec{Simplex{1}, Norm{1}, Box{Weight: 0.5}}},
		"nested blocks": Blocks{[]int{1, 4}, []Spec{Box{Lower: lower[:1], Upper: upper[:1]}, Blocks{[]int{2, 2}, []Spec{Ball{Radius: 1}, Simplex{2}}}}},
		"ball":          Ball{Center: []float64{1, 0, -1, 0, 0}, Radius: 2}, "simplex": Simplex{Total: 3},
	} {
		t.Run(name, func(t *testing.T) {
			h, rng := bound(t, spec, size), rand.New(rand.NewPCG(1, 2))
			draw := func() []float64 {
				v, scale := make([]float64, size), 3*rng.Float64()
				for i := range v {
					v[i] = scale * rng.NormFloat64()
				}
				return v
			}
			for range 200 {
				v, step := draw(), 0.1+rng.Float64()
				check(t, h, image(h, v, step), v, step, draw)
			}
		})
	}
}

func image(h Term, v []float64, step float64) []float64 {
	x := make([]float64, len(v))
	h.Map(x, v, step)
	return x
}

func moved(x []float64, t float64, direction []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, direction)
}

// x is the image of v just when (v − x)/step is a subgradient at x.
func TestMapMeetsTheSubgradientInequality(t *testing.T) {
	forSamples(t, func(t *testing.T, h Term, x, v []float64, step float64, draw func() []float64) {
		for _, reach := range []float64{1e-3, 0.1, 1, 10} {
			other := image(h, moved(x, reach, draw()), 1e-100)
			gain := h.Value(other) - h.Value(x) - floats.Dot(moved(v, -1, x), moved(other, -1, x))/step
			if !(gain >= -1e-12) || math.IsInf(gain, 0) {
				t.Fatalf("%v maps to %v, and %v is better by %v", v, x, other, -gain)
			}
		}
	})
}

// As t falls, ‖x − Map(x − t grad, t)‖/t rises to the distance.
func TestDistanceIsTheLimitOfTheGradientMapping(t *testing.T) {
	forSamples(t, func(t *testing.T, h Term, x, _ []float64, _ float64, draw func() []float64) {
		const short = 1e-8
		grad := draw()
		want := floats.Distance(x, image(h, moved(x, -short, grad), short), 2) / short
		if got, known := h.Distance(x, grad); !known || !(math.Abs(got-want) <= 1e-5) {
			t.Fatalf("at %v with the gradient %v: got %v, want %v", x, grad, got, want)
		}
	})
}

func TestWitnessBoundsTheDistance(t *testing.T) {
	forSamples(t, func(t *testing.T, h Term, x, v []float64, step float64, draw func() []float64) {
		stationary := moved(make([]float64, size), 1/step, moved(x, -1, v))
		if got := WitnessBound(nil, x, stationary, v, step); !(got < 1e-12) {
			t.Fatalf("the bound is %v at a stationary point", got)
		}
		for _, step := range []float64{1, 1e-8, 1e-20} { // the last is lost in rounding
			grad := draw()
			v := moved(x, -step, grad)
			next := image(h, v, step)
			distance, _ := h.Distance(next, grad)
			if got := WitnessBound(nil, next, grad, v, step); !(got >= distance*(1-1e-12)) {
				t.Fatalf("with the step %v the bound is %v, and the distance %v", step, got, distance)
			}
		}
	})
}

func TestLeastIsReachedByAFarProjection(t *testing.T) {
	forSamples(t, func(t *testing.T, h Term, x, _ []float64, _ float64, draw func() []float64) {
		v := draw()
		floats.Scale(1/floats.Norm(v, 2), v)
		want := floats.Dot(v, moved(image(h, moved(x, -1e14, v), 0), -1, x))
		if got := h.(Domain).Least(v, x); !(math.Abs(got-want) <= 1e-9 || math.IsInf(got, -1) && want < -1e3) {
			t.Fatalf("along %v from %v: got %v, want %v", v, x, got, want)
		}
	})
}

func TestNaNIsNeverHidden(t *testing.T) {
	forSamples(t, func(t *testing.T, h Term, x, v []float64, _ float64, _ func() []float64) {
		v[1] = math.NaN()
		if distance, _ := h.Distance(x, v); !math.IsNaN(distance) || h.Value(v) < math.Inf(1) {
			t.Fatalf("the distance is %v and the value %v", distance, h.Value(v))
		}
	})
}

// Equal entries round the same way each time, which is the worst case for a sum.
func TestLongAndLargeProjectionsLandOnTheBoundary(t *testing.T) {
	const n = 1_000_000
	for _, spec := range []Spec{Ball{Radius: 0.7}, Simplex{Total: 0.7}} {
		h := bound(t, spec, n)
		for _, entry := range []float64{0.1, 1.0 / 3, 1e17} {
			v := slices.Repeat([]float64{entry}, n)
			x := image(h, v, 1)
			floats.Scale(-1/entry, v)
			if distance, _ := h.Distance(x, v); h.Value(x) != 0 || !(distance < 1e-6) {
				t.Errorf("%T, entries of %v: the value is %v and the distance %v", spec, entry, h.Value(x), distance)
			}
		}
	}
}
