package multigrid

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/parallel"
)

// severalSpans is the side of a grid whose first levels have more than one span.
const severalSpans = 135

// setUp returns Apply for p.
func (p problem) setUp(h *Hierarchy, pool *parallel.Pool) func(dst, r []float64) {
	h.Setup(pool, p.off, p.diagonal)
	return func(dst, r []float64) { h.Apply(pool, dst, r) }
}

// applied returns the result of Apply, in memory that held NaNs.
func (p problem) applied(h *Hierarchy, pool *parallel.Pool, r []float64) []float64 {
	dst := slices.Repeat([]float64{math.NaN()}, len(r))
	p.setUp(h, pool)(dst, r)
	return dst
}

// cholesky returns A⁻¹b by a dense factor.
func (p problem) cholesky(t *testing.T, b []float64) []float64 {
	t.Helper()
	a := mat.NewSymDense(len(b), nil)
	for i, d := range p.diagonal {
		a.SetSym(i, i, d)
		columns, values := p.off.Row(i)
		for k, j := range columns {
			if int(j) < i {
				a.SetSym(i, int(j), a.At(i, int(j))+values[k])
			}
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(a) {
		t.Fatal("the matrix is not definite")
	}
	var x mat.VecDense
	// The only error left is a large condition number, which pinned unknowns cause.
	_ = factor.SolveVecTo(&x, mat.NewVecDense(len(b), b))
	return x.RawVector().Data
}

func relativeError(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

func finite(v []float64) bool { return !floats.HasNaN(v) && !math.IsInf(floats.Norm(v, 1), 0) }

func eachFamily(t *testing.T, test func(t *testing.T, f family)) {
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) { test(t, f) })
	}
}

func TestSolutionsMatchCholesky(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		p := f.build(18)
		for i := range p.diagonal {
			p.diagonal[i] *= 1 + 1e-6 // or the oracle has no digits left
		}
		b := p.rhs()
		got, _ := p.solve(b, 12, 100, p.setUp(new(Hierarchy), nil))
		if err := relativeError(got, p.cholesky(t, b)); !(err < 1e-7) {
			t.Errorf("relative error %g", err)
		}
	})
}

func TestTinyMatricesAreSolvedExactly(t *testing.T) {
	var h Hierarchy
	laplacian(0, nil, 1).applied(&h, nil, nil)
	for _, n := range []int{1, 2, 3, denseSize} {
		p, b := poisson(n), noise(n, 1)
		if err := relativeError(p.applied(&h, nil, b), p.cholesky(t, b)); !(err < 1e-10) {
			t.Errorf("%d unknowns: relative error %g", n, err)
		}
	}
}

func TestIterationsAndMemoryStayBounded(t *testing.T) {
	var h Hierarchy
	eachFamily(t, func(t *testing.T, f family) {
		for _, side := range []int{30, 90, 270} {
			p := f.build(side)
			if _, got := p.solve(p.rhs(), 6, 2*f.iterations, p.setUp(&h, nil)); got > f.iterations {
				t.Errorf("side %d: %d iterations, want at most %d", side, got, f.iterations)
			}
			size := 0
			for _, l := range h.levels[:h.depth] {
				size += l.size()
			}
			if most := maxComplexity * (len(p.diagonal) + len(p.off.Value)/2); size > most {
				t.Errorf("side %d: size %d, want at most %d", side, size, most)
			}
		}
	})
}

// The used hierarchy has seen all earlier families.
func TestBitsDependOnTheArgumentsAlone(t *testing.T) {
	two, five := parallel.NewPool(2), parallel.NewPool(5)
	defer two.Close()
	defer five.Close()
	var used Hierarchy
	eachFamily(t, func(t *testing.T, f family) {
		p := f.build(severalSpans)
		r := p.rhs()
		want := p.applied(new(Hierarchy), nil, r)
		for _, pool := range []*parallel.Pool{two, five} {
			if !slices.Equal(p.applied(&used, pool, r), want) {
				t.Errorf("%d threads give other bits", pool.Threads())
			}
		}
		if !slices.Equal(r, p.rhs()) {
			t.Error("Apply changed r")
		}
	})
}

func TestMemoryIsReused(t *testing.T) {
	pool := parallel.NewPool(2)
	defer pool.Close()
	var h Hierarchy
	p := barrier(severalSpans)
	apply, r, dst := p.setUp(&h, pool), p.rhs(), p.rhs()
	if got := testing.AllocsPerRun(5, func() { apply(dst, r) }); got != 0 {
		t.Errorf("Apply allocates %v times", got)
	}
	h.Setup(nil, p.off, p.diagonal)
	if got := bytesAllocated(func() { h.Setup(nil, p.off, p.diagonal) }); got > uint64(len(r)) {
		t.Errorf("Setup allocates %d bytes again", got)
	}
}

func bytesAllocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// Only the Krylov steps are nonlinear, so this checks the sweeps and transfers.
func TestCycleWithoutKrylovStepsIsSymmetric(t *testing.T) {
	for _, p := range []problem{barrier(severalSpans), mixedSigns(severalSpans), randomGraph(9000, 4, unit)} {
		var h Hierarchy
		apply, n := p.setUp(&h, nil), len(p.diagonal)
		for _, l := range h.levels {
			l.krylov.steps = 1
		}
		u, v, bu, bv := noise(n, 1), noise(n, 2), make([]float64, n), make([]float64, n)
		apply(bu, u)
		apply(bv, v)
		scale := math.Sqrt(floats.Dot(u, bu) * floats.Dot(v, bv))
		if gap := math.Abs(floats.Dot(v, bu) - floats.Dot(u, bv)); !(gap <= 1e-12*scale) {
			t.Errorf("vᵀBu and uᵀBv differ by %g of %g", gap, scale)
		}
	}
}

func TestCoarseLevelsAreGalerkinProducts(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		var h Hierarchy
		f.build(severalSpans).setUp(&h, nil)
		for l := h.levels[0]; l.next != nil; l = l.next {
			coarse, fine := noise(l.next.n, 1), make([]float64, l.n)
			for i, a := range l.aggregate {
				fine[i] = correction(coarse, a)
			}
			if got, want := l.next.energy(coarse), l.energy(fine); !(math.Abs(got-want) <= 1e-10*want) {
				t.Errorf("%d unknowns: energy %g, want %g", l.next.n, got, want)
			}
		}
	})
}

func (g *graph) energy(x []float64) (sum float64) {
	for i, excess := range g.excess {
		sum += excess * x[i] * x[i]
	}
	for _, s := range g.spans {
		sum += edgeEnergy(x, s.inner) + edgeEnergy(x, s.crossing)/2
	}
	return sum
}

func TestPinnedUnknownsStayAtZero(t *testing.T) {
	for _, pin := range []float64{pinned, math.Inf(1)} {
		p := obstacle(severalSpans)
		for i, d := range p.diagonal {
			if d == pinned {
				p.diagonal[i] = pin
			}
		}
		x := p.applied(new(Hierarchy), nil, noise(len(p.diagonal), 1))
		for i, d := range p.diagonal {
			if math.IsNaN(x[i]) || d == pin && math.Abs(x[i]) > 10/pinned {
				t.Fatalf("pin %g: x[%d] = %g", pin, i, x[i])
			}
		}
	}
}

func TestDegenerateInputGivesFiniteResults(t *testing.T) {
	for _, side := range []int{5, severalSpans} {
		withDiagonal := func(d float64) problem {
			p := poisson(side, side)
			p.diagonal = slices.Repeat([]float64{d}, side*side)
			return p
		}
		for name, p := range map[string]problem{
			"zero":          laplacian(side*side, nil, 0),
			"zero weights":  grid(func(int) float64 { return 0 }, 0, side, side),
			"many singular": grid(func(axis int) float64 { return float64(axis) }, 0, side, side),
			"positive":      grid(func(int) float64 { return -1 }, 0, side, side),
			"huge":          grid(func(int) float64 { return 1e50 }, 1, side, side),
			"minute":        grid(func(int) float64 { return 1e-200 }, 0, side, side),
			"indefinite":    withDiagonal(3.5),
			"all pinned":    withDiagonal(pinned),
		} {
			var h Hierarchy
			if !finite(p.applied(&h, nil, noise(side*side, 1))) {
				t.Errorf("%s, side %d: not finite", name, side)
			}
			if x := p.applied(&h, nil, make([]float64, side*side)); floats.Norm(x, 1) != 0 {
				t.Errorf("%s, side %d: zero does not give zero", name, side)
			}
		}
	}
}
