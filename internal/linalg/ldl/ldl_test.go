package ldl

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/parallel"
)

func randomPattern(rng *rand.Rand, n, count int) []Entry {
	entries := make([]Entry, count)
	for k := range entries {
		entries[k] = Entry{rng.Int32N(int32(n)), rng.Int32N(int32(n)), rng.NormFloat64()}
	}
	return entries
}

func gridPattern(side int32) (entries []Entry) {
	for i := range side * side {
		if i%side > 0 {
			entries = append(entries, Entry{i, i - 1, -1})
		}
		if i >= side {
			entries = append(entries, Entry{i, i - side, -1})
		}
	}
	return entries
}

// arrowPattern joins the first hubs rows to all the others.
func arrowPattern(n, hubs int32) (entries []Entry) {
	for i := hubs; i < n; i++ {
		for hub := range hubs {
			entries = append(entries, Entry{i, hub, 1})
		}
	}
	return entries
}

// dominantDiagonal has random signs, and makes every pivot order stable.
func dominantDiagonal(rng *rand.Rand, n int, entries []Entry) []float64 {
	diagonal := make([]float64, n)
	for _, e := range entries {
		diagonal[e.Row] += math.Abs(e.Value)
		diagonal[e.Col] += math.Abs(e.Value)
	}
	for i := range diagonal {
		diagonal[i] = math.Copysign(diagonal[i]+0.1, rng.NormFloat64())
	}
	return diagonal
}

func analyze(t testing.TB, n int, entries []Entry) *Analysis {
	t.Helper()
	a, err := Analyze(t.Context(), n, entries, math.MaxInt)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func factorize(t testing.TB, f *Factor, pool *parallel.Pool, diagonal []float64, entries []Entry) {
	t.Helper()
	if err := f.Factorize(t.Context(), pool, diagonal, entries); err != nil {
		t.Fatal(err)
	}
}

func TestSolutionAndInertiaMatchDenseOracle(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 150 {
		n := 1 + rng.IntN(60)
		if trial%25 == 0 {
			n += 250
		}
		entries := randomPattern(rng, n, rng.IntN(n*(1+trial%12*3)))
		diagonal := dominantDiagonal(rng, n, entries)
		dense, rhs := mat.NewSymDense(n, nil), make([]float64, n)
		for i, d := range diagonal {
			dense.SetSym(i, i, d)
			rhs[i] = rng.NormFloat64()
		}
		for _, e := range entries {
			dense.SetSym(int(e.Row), int(e.Col), dense.At(int(e.Row), int(e.Col))+e.Value)
		}
		var want mat.VecDense
		var eigen mat.EigenSym
		if err := want.SolveVec(dense, mat.NewVecDense(n, rhs)); err != nil || !eigen.Factorize(dense, false) {
			t.Fatalf("trial %d: the oracle failed: %v", trial, err)
		}
		f := analyze(t, n, entries).NewFactor()
		factorize(t, f, nil, diagonal, entries)
		f.Solve(rhs, rhs)
		if !floats.EqualApprox(rhs, want.RawVector().Data, 1e-10) {
			t.Errorf("trial %d: the solutions differ", trial)
		}
		if want := floats.Count(math.Signbit, eigen.Values(nil)); f.Negatives() != want {
			t.Errorf("trial %d: %d negative pivots, want %d", trial, f.Negatives(), want)
		}
	}
}

func TestLargeSystemsHaveTheSameBitsOnAnyPool(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for name, c := range map[string]struct {
		n       int
		entries []Entry
	}{
		"grid":   {120 * 120, gridPattern(120)},
		"random": {2000, randomPattern(rng, 2000, 8000)},
		"arrow":  {3000, arrowPattern(3000, 70)},
	} {
		diagonal := dominantDiagonal(rng, c.n, c.entries)
		rhs := slices.Clone(diagonal) // the solution is all ones
		for _, e := range c.entries {
			rhs[e.Row] += e.Value
			if e.Row != e.Col {
				rhs[e.Col] += e.Value
			}
		}
		f := analyze(t, c.n, c.entries).NewFactor()
		var first []float64
		for _, threads := range []int{1, 2, 5} {
			pool, x := parallel.NewPool(threads), make([]float64, c.n)
			factorize(t, f, pool, diagonal, c.entries)
			pool.Close()
			f.Solve(x, rhs)
			if first == nil {
				first = x
			}
			if !slices.Equal(x, first) {
				t.Errorf("%s: %d threads changed the bits", name, threads)
			}
		}
		if !floats.EqualApprox(first, slices.Repeat([]float64{1}, c.n), 1e-9) {
			t.Errorf("%s: the solution is wrong", name)
		}
	}
}

func TestOrderingKeepsFillLow(t *testing.T) {
	// Nested dissection fills a k×k grid with 7.75 k² log₂k entries; a band has k³.
	if fill, limit := analyze(t, 128*128, gridPattern(128)).Fill(), 128*128*7*31/4; fill > limit {
		t.Errorf("grid: fill %d, want at most %d", fill, limit)
	}
	if fill := analyze(t, 5000, arrowPattern(5000, 2)).Fill(); fill > 3*5000+20 {
		t.Errorf("arrow: fill %d, want about %d", fill, 3*5000)
	}
}

func TestBudgetIsExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, entries := range [][]Entry{nil, gridPattern(30), arrowPattern(900, 5), randomPattern(rng, 900, 5000)} {
		fill := analyze(t, 900, entries).Fill()
		if _, err := Analyze(t.Context(), 900, entries, fill); err != nil {
			t.Errorf("a budget equal to the fill %d gave %v", fill, err)
		}
		for _, budget := range []int{fill - 1, fill / 2, fill / 20, 0} {
			if _, err := Analyze(t.Context(), 900, entries, budget); !errors.Is(err, ErrOverBudget) {
				t.Errorf("budget %d for fill %d gave %v", budget, fill, err)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	entries := []Entry{{1, 0, 1}}
	f := analyze(t, 2, entries).NewFactor()
	for _, diagonal := range [][]float64{{1, 1}, {0, 0}, {math.NaN(), 2}, {math.Inf(1), 2}} {
		if err := f.Factorize(t.Context(), nil, diagonal, entries); !errors.Is(err, ErrBadPivot) {
			t.Errorf("diagonal %v gave %v", diagonal, err)
		}
	}
	if _, err := Analyze(t.Context(), 1, entries, 100); err == nil {
		t.Error("an entry outside the matrix was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Analyze(ctx, 2, entries, 100); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled analysis gave %v", err)
	}
	if err := f.Factorize(ctx, nil, []float64{2, 2}, entries); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled factorisation gave %v", err)
	}
}

func TestTileMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	// Small integers make both sums exact, fused or not.
	integers := func(n int) []float64 {
		s := make([]float64, n)
		for i := range s {
			s[i] = float64(rng.IntN(41) - 20)
		}
		return s
	}
	leftRows, outRows := [tileRows]int{1, 7, 7, 30}, [tileRows]int{2, 11, 19, 40}
	for depth := 1; depth <= maxWidth; depth++ {
		left, strip, got := integers(30+depth), integers(depth*tileColumns), integers(50)
		want := slices.Clone(got)
		subtractTile(depth, left, &leftRows, strip, got, &outRows)
		subtractTileGo(depth, left, &leftRows, strip, want, &outRows)
		if !slices.Equal(got, want) {
			t.Fatalf("depth %d: got %v, want %v", depth, got, want)
		}
	}
}

func BenchmarkRefuseRandomGraph(b *testing.B) {
	entries := randomPattern(rand.New(rand.NewPCG(5, 5)), 100_000, 600_000)
	for b.Loop() {
		if _, err := Analyze(b.Context(), 100_000, entries, 30_000_000); !errors.Is(err, ErrOverBudget) {
			b.Fatal(err)
		}
	}
}

func BenchmarkFactorize(b *testing.B) {
	rng := rand.New(rand.NewPCG(6, 6))
	const side = 300
	for name, entries := range map[string][]Entry{"grid": gridPattern(side), "random": randomPattern(rng, 8000, 30_000)} {
		b.Run(name, func(b *testing.B) {
			pool := parallel.NewPool(0)
			defer pool.Close()
			f, diagonal := analyze(b, side*side, entries).NewFactor(), dominantDiagonal(rng, side*side, entries)
			for b.Loop() {
				factorize(b, f, pool, diagonal, entries)
			}
			b.ReportMetric(f.Flops()*float64(b.N)/b.Elapsed().Seconds()/1e9, "Gflop/s")
		})
	}
}
