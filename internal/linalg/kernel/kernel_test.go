package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// integers returns small whole numbers, whose sums are exact in any order,
// between NaNs that spoil any result that reads past them.
func integers(rng *rand.Rand, n int) []float64 {
	lead := 1 + rng.IntN(8)
	all := slices.Repeat([]float64{math.NaN()}, lead+n+8)
	for i := range n {
		all[lead+i] = float64(rng.IntN(41) - 20)
	}
	return all[lead : lead+n]
}

// agree runs a kernel and its twin on the same n values, and on spare ones
// after them that neither may change.
func agree(t *testing.T, rng *rand.Rand, name string, n int, chosen, twin func(dst []float64)) {
	t.Helper()
	got := integers(rng, n+8)
	want := slices.Clone(got)
	chosen(got[:n])
	twin(want[:n])
	if !slices.Equal(got, want) {
		t.Fatalf("%s at length %d:\n got %v\nwant %v", name, n, got, want)
	}
}

func TestVectorKernelsMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := range 100 {
		x, y := integers(rng, n), integers(rng, n)
		var want float64
		for i := range x {
			want += x[i] * y[i]
		}
		if got, twin := Dot(x, y), dotGo(x, y); got != want || twin != want {
			t.Fatalf("length %d: Dot = %v and its twin %v, want %v", n, got, twin, want)
		}
		agree(t, rng, "Axpy", n, func(dst []float64) { Axpy(dst, -3, x) }, func(dst []float64) { axpyGo(dst, -3, x) })
		agree(t, rng, "MulAdd", n, func(dst []float64) { MulAdd(dst, y, x) }, func(dst []float64) { mulAddGo(dst, y, x) })
	}
}

func TestMatrixKernelsMatchTheirTwins(t *testing.T) {
	const rows = 5
	rng := rand.New(rand.NewPCG(2, 2))
	x := integers(rng, 1<<16)
	for n := range 100 {
		bits := uint(n % 30)
		places, value := make([]Place, n), integers(rng, n)
		runs, total := make([]Run, n), 0
		for k := range n {
			places[k] = NewPlace(rng.IntN(rows), rng.IntN(min(1<<bits, len(x))), bits)
			runs[k] = Run{Row: rng.Int32N(rows), Column: int32(len(x) - k - rng.IntN(3)), Length: int32(k)}
			total += k
		}
		agree(t, rng, "Scatter", rows,
			func(dst []float64) { Scatter(dst, x, places, value, bits) },
			func(dst []float64) { scatterGo(dst, x, places, value, bits) })
		codes, palette := make([]uint8, n), (*Palette)(x)
		for k := range codes {
			codes[k] = uint8(rng.Uint32())
		}
		agree(t, rng, "ScatterCoded", rows,
			func(dst []float64) { ScatterCoded(dst, x, places, codes, palette, bits) },
			func(dst []float64) { scatterCodedGo(dst, x, places, codes, palette, bits) })
		value = integers(rng, total)
		agree(t, rng, "RunDots", rows,
			func(dst []float64) { RunDots(dst, x, runs, value) }, func(dst []float64) { runDotsGo(dst, x, runs, value) })
		columns := []int32{0, 1, int32(2 + n), int32(len(x) - n)}[n%4:]
		agree(t, rng, "Stencil", n,
			func(dst []float64) { Stencil(dst, x, columns, x[7:]) }, func(dst []float64) { stencilGo(dst, x, columns, x[7:]) })
		order := PanelRows * (n + 1)
		value = integers(rng, PanelRows*order)
		agree(t, rng, "Panel", order,
			func(dst []float64) { Panel(dst, x, value) }, func(dst []float64) { panelGo(dst, x[:order], value) })
	}
}

func TestRoundingIgnoresAlignment(t *testing.T) {
	const n = 77
	rng := rand.New(rand.NewPCG(3, 3))
	x, y := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i] = rng.NormFloat64(), rng.NormFloat64()
	}
	want := slices.Clone(y)
	Axpy(want, 0.3, x)
	for shift := range 8 {
		movedX, movedY := append(make([]float64, shift), x...)[shift:], append(make([]float64, 7-shift), y...)[7-shift:]
		if Dot(movedX, movedY) != Dot(x, y) {
			t.Errorf("Dot changes at shift %d", shift)
		}
		if Axpy(movedY, 0.3, movedX); !slices.Equal(movedY, want) {
			t.Errorf("Axpy changes at shift %d", shift)
		}
	}
}

func TestShortArgumentsPanic(t *testing.T) {
	long, short := make([]float64, 8), make([]float64, 7, 64)
	for name, call := range map[string]func(){
		"Dot":          func() { Dot(long, short) },
		"Axpy":         func() { Axpy(long, 1, short) },
		"MulAdd":       func() { MulAdd(long, short, long) },
		"Scatter":      func() { Scatter(long, long, make([]Place, 8), short, 16) },
		"Panel":        func() { Panel(long, long, short) },
		"ragged Panel": func() { Panel(short, long, make([]float64, 64)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}
