package ldl

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/parallel"
)

func analyze(t testing.TB, pool *parallel.Pool, n int, entries []Entry) *Analysis {
	t.Helper()
	a, err := Analyze(t.Context(), pool, n, entries, math.MaxInt)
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
		f := analyze(t, nil, n, entries).NewFactor()
		factorize(t, f, nil, diagonal, entries)
		f.Solve(nil, rhs, rhs)
		if !floats.EqualApprox(rhs, want.RawVector().Data, 1e-10) {
			t.Errorf("trial %d: the solutions differ", trial)
		}
		if want := floats.Count(math.Signbit, eigen.Values(nil)); f.Negatives() != want {
			t.Errorf("trial %d: %d negative pivots, want %d", trial, f.Negatives(), want)
		}
	}
}

func TestBudgetIsExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, entries := range [][]Entry{nil, gridPattern(30), arrowPattern(900, 5), randomPattern(rng, 900, 5000)} {
		fill := analyze(t, nil, 900, entries).Fill()
		if _, err := Analyze(t.Context(), nil, 900, entries, fill); err != nil {
			t.Errorf("a budget equal to the fill %d gave %v", fill, err)
		}
		for _, budget := range []int{fill - 1, fill / 2, fill / 20, 0} {
			if _, err := Analyze(t.Context(), nil, 900, entries, budget); !errors.Is(err, ErrOverBudget) {
				t.Errorf("budget %d for fill %d gave %v", budget, fill, err)
			}
		}
	}
}

func TestEmptyMatrix(t *testing.T) {
	f := analyze(t, nil, 0, nil).NewFactor()
	factorize(t, f, nil, nil, nil)
	f.Solve(nil, nil, nil)
}

func TestErrors(t *testing.T) {
	entries := []Entry{{1, 0, 1}}
	f := analyze(t, nil, 2, entries).NewFactor()
	for _, diagonal := range [][]float64{{1, 1}, {0, 0}, {math.NaN(), 2}, {math.Inf(1), 2}} {
		if err := f.Factorize(t.Context(), nil, diagonal, entries); !errors.Is(err, ErrBadPivot) {
			t.Errorf("diagonal %v gave %v", diagonal, err)
		}
	}
	if f.Factorize(t.Context(), nil, []float64{2, 2}, nil) == nil {
		t.Error("a matrix with other entries was accepted")
	}
	if _, err := Analyze(t.Context(), nil, 1, entries, 100); err == nil {
		t.Error("an entry outside the matrix was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Analyze(ctx, nil, 2, entries, 100); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled analysis gave %v", err)
	}
	if err := f.Factorize(ctx, nil, []float64{2, 2}, entries); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled factorisation gave %v", err)
	}
}
