package prox

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestResolveHasTheLengthOfTheDistance(t *testing.T) {
	forSamples(t, func(t *testing.T, h Term, x, _ []float64, _ float64, draw func() []float64) {
		grad := draw()
		want, _ := h.Distance(x, grad)
		if h.(Resolver).Resolve(x, grad); !(math.Abs(floats.Norm(grad, 2)-want) <= 1e-12) {
			t.Fatalf("at %v: %v, for the distance %v", x, grad, want)
		}
	})
}

func TestSeparableBlocksMerge(t *testing.T) {
	h, ok := bound(t, Blocks{[]int{1, 1, 1}, []Spec{Box{Weight: 1}, nil, Box{Upper: []float64{2}}}}, 3).(*Separable)
	if !ok || !h.HasL1 || !slices.Equal(image(h, []float64{5, 5, 5}, 1), []float64{4, 5, 2}) {
		t.Fatalf("got %+v", h)
	}
}

func TestATinyPointIsNotTheKinkOfTheNorm(t *testing.T) {
	if got, _ := bound(t, Norm{1}, 2).Distance([]float64{3e-200, 4e-200}, []float64{0, 0}); math.Abs(got-1) > 1e-15 {
		t.Fatalf("the distance is %v", got)
	}
}

func TestTheFaceOfBlocks(t *testing.T) {
	h := bound(t, Blocks{[]int{3, 2, 1}, []Spec{Simplex{1}, Norm{10}, Norm{1}}}, 6)
	face := h.(Faceted).Face([]float64{0.5, 0.5, 0, 3, 4, 0}, []float64{1, 1, 2, -6, -8, 0.5}, slices.Repeat([]float64{1e-9}, 6))
	direction, product := []float64{1, 0, 0, 1, 0, 0}, make([]float64, 6)
	face.Keep(direction)
	face.AddCurvature(product, direction) // the norm's Hessian is (10/5)(I − uuᵀ), for u = (0.6, 0.8)
	if !slices.Equal(face.Held, []bool{false, false, true, false, false, true}) ||
		!floats.EqualApprox(direction, []float64{0.5, -0.5, 0, 1, 0, 0}, 1e-14) || !floats.EqualApprox(product, []float64{0, 0, 0, 1.28, -0.96, 0}, 1e-14) {
		t.Fatalf("held %v, direction %v, product %v", face.Held, direction, product)
	}
}

func TestBadTermsAreRefused(t *testing.T) {
	custom := Custom{ValueFunc: floats.Sum, MapFunc: func(_, _ []float64, _ float64) {}}
	for want, spec := range map[string]Spec{
		"1 l1 weights for 2":          WeightedBox{Weights: []float64{1}},
		"weight at index 1 is NaN":    WeightedBox{Weights: []float64{1, math.NaN()}},
		"norm's weight is -1":         Norm{-1},
		"1 block sizes for 0 terms":   Blocks{Sizes: []int{2}},
		"block 0 has the size 0":      Blocks{[]int{0, 2}, []Spec{nil, nil}},
		"block 1 ends beyond":         Blocks{[]int{1, math.MaxInt}, []Spec{nil, nil}},
		"cover 1 of the 2":            Blocks{[]int{1}, []Spec{nil}},
		"in block 1, the simplex's":   Blocks{[]int{1, 1}, []Spec{nil, Simplex{}}},
		"in block 0, a custom term c": Blocks{[]int{2}, []Spec{custom}},
	} {
		if _, err := Bind(spec, nil, 2); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func manyBlocks(count int) (spec Blocks, v []float64) {
	const width = 5
	rng, v := rand.New(rand.NewPCG(1, 2)), make([]float64, count*width)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	terms := []Spec{Simplex{1}, Norm{2}, Ball{Radius: 1}, Box{Weight: 1}}
	return Blocks{slices.Repeat([]int{width}, count), slices.Repeat(terms, count/len(terms))}, v
}

func TestBlocksAllocateNothingInAStep(t *testing.T) {
	spec, v := manyBlocks(100)
	h, x := bound(t, spec, len(v)), make([]float64, len(v))
	if count := testing.AllocsPerRun(3, func() { h.Map(x, v, 1); h.Value(x); h.Distance(x, v) }); count > 0 {
		t.Fatalf("%v allocations", count)
	}
}

func BenchmarkMapOfManyBlocks(b *testing.B) {
	spec, v := manyBlocks(100_000)
	h, err := Bind(spec, nil, len(v))
	if err != nil {
		b.Fatal(err)
	}
	for x := make([]float64, len(v)); b.Loop(); {
		h.Map(x, v, 1)
	}
}
