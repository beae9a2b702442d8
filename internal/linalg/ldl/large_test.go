package ldl

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/parallel"
)

// A system is a quasi-definite matrix with a known solution.
type system struct {
	pattern
	diagonal, solution, rhs []float64
}

func newSystem(p pattern) system {
	rng := rand.New(rand.NewPCG(2, 2))
	for k := range p.entries {
		p.entries[k].Value = rng.NormFloat64()
	}
	s := system{p, dominantDiagonal(rng, p.n, p.entries), make([]float64, p.n), make([]float64, p.n)}
	for i, d := range s.diagonal {
		s.solution[i] = rng.NormFloat64()
		s.rhs[i] = d * s.solution[i]
	}
	for _, e := range p.entries {
		s.rhs[e.Row] += e.Value * s.solution[e.Col]
		if e.Row != e.Col {
			s.rhs[e.Col] += e.Value * s.solution[e.Row]
		}
	}
	return s
}

func (s system) solve(t *testing.T, pool *parallel.Pool, f *Factor) []float64 {
	t.Helper()
	factorize(t, f, pool, s.diagonal, s.entries)
	x := slices.Clone(s.rhs)
	f.Solve(pool, x, x)
	if !floats.EqualApprox(x, s.solution, 1e-9) {
		t.Error("the solution is wrong")
	}
	if want := floats.Count(math.Signbit, s.diagonal); f.Negatives() != want {
		t.Errorf("%d negative pivots, want %d", f.Negatives(), want)
	}
	return x
}

func newPool(t *testing.T, threads int) *parallel.Pool {
	pool := parallel.NewPool(threads)
	t.Cleanup(pool.Close)
	return pool
}

func TestLargeSystemsHaveTheSameBitsOnAnyPool(t *testing.T) {
	for name, p := range map[string]pattern{
		"diagonal":       {n: 60_000},
		"tridiagonal":    blockChain(60_000, 1),
		"blocks":         blockChain(1500, 16).shuffled(),
		"periods":        periodChain(900),
		"bordered chain": blockChain(6000, 4).bordered(3, 2),
		"grid":           grid(150).shuffled(),
		"bordered grid":  grid(145).bordered(2, 3).bordered(5, 500),
		"squared":        squaredGrid(143),
		"components":     grid(143).beside(pattern{n: 5000}).beside(blockChain(11_000, 2)).beside(grid(70)).shuffled(),
		"bipartite":      bipartite(300),
		"arrow":          {3000, arrowPattern(3000, 70)},
		"tied":           tiedRows(20_000, 200),
		"modular":        modular(20_480),
		"random":         randomGraph(2000, 8000),
	} {
		t.Run(name, func(t *testing.T) {
			s := newSystem(p)
			serial := analyze(t, nil, s.n, s.entries).NewFactor()
			want := s.solve(t, nil, serial)
			if !slices.Equal(s.solve(t, newPool(t, 2), serial), want) {
				t.Error("a second factorisation, on 2 threads, changed the bits")
			}
			pool := newPool(t, 5)
			if !slices.Equal(s.solve(t, pool, analyze(t, pool, s.n, s.entries).NewFactor()), want) {
				t.Error("5 threads changed the bits")
			}
		})
	}
}

func TestSolveAllocatesNothing(t *testing.T) {
	s, pool := newSystem(grid(150).beside(bipartite(300))), newPool(t, 3)
	f := analyze(t, pool, s.n, s.entries).NewFactor()
	x := s.solve(t, pool, f)
	if count := testing.AllocsPerRun(5, func() { f.Solve(pool, x, s.rhs) }); count > 0 {
		t.Errorf("%v allocations", count)
	}
}

func TestOrderingKeepsFillLow(t *testing.T) {
	for name, c := range map[string]struct {
		pattern
		perRow float64
	}{
		"tridiagonal": {blockChain(30_000, 1).shuffled(), 2.001},
		"arrow":       {pattern{5000, arrowPattern(5000, 2)}, 3.01},
		"periods":     {periodChain(900), 12},
		"strip":       {strip(10, 3000), 8},
		"grid":        {grid(200), 25},
		"squared":     {squaredGrid(150), 80},
	} {
		if perRow := float64(analyze(t, nil, c.n, c.entries).Fill()) / float64(c.n); perRow > c.perRow {
			t.Errorf("%s: %.3f entries a row, want at most %v", name, perRow, c.perRow)
		}
	}
}

func TestForecastsSpareWhatFits(t *testing.T) {
	for name, p := range map[string]pattern{
		"cube":          cube(28),
		"modular":       modular(50_000),
		"power law":     powerLaw(25_000, 2),
		"linked blocks": randomBlocks(80, 300, 1500).bordered(40, 150),
	} {
		fill := analyze(t, nil, p.n, p.entries).Fill()
		if _, err := Analyze(t.Context(), nil, p.n, p.entries, fill); err != nil {
			t.Errorf("%s: a budget equal to the fill gave %v", name, err)
		}
		if _, err := Analyze(t.Context(), nil, p.n, p.entries, fill/4); !errors.Is(err, ErrOverBudget) {
			t.Errorf("%s: a quarter of the fill gave %v", name, err)
		}
	}
}

func TestAnExpanderIsRefusedBeforeItFills(t *testing.T) {
	const budget = 10_000_000
	p := randomGraph(30_000, 150_000)
	g, err := newGraph(t.Context(), nil, p.n, p.entries)
	if err != nil {
		t.Fatal(err)
	}
	var m minimumDegree
	all, _ := denseLast(g, p.n)
	if err := m.run(t.Context(), g, region{inner: all}, make([]int32, p.n), budget); !errors.Is(err, ErrOverBudget) || m.degreeSums > budget/2 {
		t.Errorf("got %v when the degrees summed to %d", err, m.degreeSums)
	}
}

// A countdown is a context that ends after it has been polled so many times.
type countdown struct {
	context.Context
	left atomic.Int64
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// cancelThroughout cancels a call at polls spread over its whole length.
func cancelThroughout(t *testing.T, call func(context.Context) error) {
	t.Helper()
	ctx := &countdown{Context: t.Context()}
	ctx.left.Store(math.MaxInt64)
	if err := call(ctx); err != nil {
		t.Fatal(err)
	}
	polls := math.MaxInt64 - ctx.left.Load()
	for at := int64(0); at < polls*9/10; at += 1 + min(at, polls/8) {
		ctx.left.Store(at)
		if err := call(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelling at poll %d of %d gave %v", at, polls, err)
		}
	}
}

func TestCancellingAtAnyStageLeavesNoTrace(t *testing.T) {
	pool := newPool(t, 2)
	for _, p := range []pattern{grid(143), blockChain(7000, 3), bipartite(200)} {
		s := newSystem(p)
		cancelThroughout(t, func(ctx context.Context) error {
			_, err := Analyze(ctx, pool, s.n, s.entries, math.MaxInt)
			return err
		})
		f := analyze(t, pool, s.n, s.entries).NewFactor()
		want := s.solve(t, pool, f)
		cancelThroughout(t, func(ctx context.Context) error { return f.Factorize(ctx, pool, s.diagonal, s.entries) })
		if !slices.Equal(s.solve(t, pool, f), want) {
			t.Error("a cancelled factorisation changed the next")
		}
	}
}

func TestABadPivotIsFoundAnywhere(t *testing.T) {
	s, pool := newSystem(grid(143)), newPool(t, 3)
	f := analyze(t, pool, s.n, s.entries).NewFactor()
	for _, column := range []int32{0, f.thinCount(), f.trunk.wide.first, int32(s.n - 1)} {
		spoilt := slices.Clone(s.diagonal)
		spoilt[f.order[column]] = math.NaN()
		if err := f.Factorize(t.Context(), pool, spoilt, s.entries); !errors.Is(err, ErrBadPivot) {
			t.Errorf("column %d gave %v", column, err)
		}
	}
	s.solve(t, pool, f)
}
