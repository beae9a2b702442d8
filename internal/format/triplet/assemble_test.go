package triplet

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/parallel"
)

// Floating-point sums depend on their order, so exact agreement with a dense
// matrix filled entry by entry shows that the order of the list is kept.
func TestAssembleMatchesDenseSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		rows, cols, entries int
		symmetry            Symmetry
	}{
		{1, 1, 0, General}, {1, 900, 80_000, General}, {70_000, 3, 100_000, General}, {9, 7, 30, General},
		{512, 512, 150_000, Symmetric}, {513, 513, 70_000, Skew}, {300, 300, 200, Symmetric},
	} {
		var list List
		want := mat.NewDense(c.rows, c.cols, nil)
		for range c.entries {
			i, j, v := rng.IntN(c.rows), rng.IntN(c.cols), rng.NormFloat64()
			list.Add(Entry{int32(i), int32(j), v})
			if want.Set(i, j, want.At(i, j)+v); c.symmetry != General && i != j {
				want.Set(j, i, want.At(j, i)+c.symmetry.Sign()*v)
			}
		}
		for _, threads := range []int{1, 2, 5} {
			pool := parallel.NewPool(threads)
			got, err := Assemble(t.Context(), pool, c.rows, c.cols, c.symmetry, list)
			pool.Close()
			if err != nil || !mat.Equal(got.ToDense(), want) {
				t.Fatalf("%+v on %d threads: wrong matrix, or error %v", c, threads, err)
			}
			raw := got.RawMatrix()
			for i := range c.rows {
				if !increasing(raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]]) {
					t.Fatalf("%+v: row %d is not sorted and merged", c, i)
				}
			}
		}
	}
}

// Sorted input takes a short cut, band by band, unless an entry repeats.
func TestAssembleTakesSortedInput(t *testing.T) {
	const rows, cols = 1000, 200
	rng := rand.New(rand.NewPCG(2, 2))
	var list List
	want := mat.NewDense(rows, cols, nil)
	add := func(i, j int) {
		v := rng.NormFloat64()
		list.Add(Entry{int32(i), int32(j), v})
		want.Set(i, j, want.At(i, j)+v)
	}
	for i := range rows {
		for j := 0; j < cols && i%8 != 0 && i%8 != 7; j += 1 + rng.IntN(2) {
			add(i, j)
		}
	}
	for range 2 {
		got, err := Assemble(t.Context(), nil, rows, cols, General, list)
		if err != nil || !slices.IsSorted(got.RawMatrix().Indptr) || !mat.Equal(got.ToDense(), want) {
			t.Fatalf("wrong matrix, or error %v", err)
		}
		add(1, 0)
	}
}

func TestCompactKeepsOnlyTheIndicesUsed(t *testing.T) {
	for _, n := range []int{10, 2_000_000_000} {
		used, m, err := Compact(t.Context(), nil, n, Symmetric, List{{{7, 2, 3}, {7, 7, 5}}}, []int{9, 2})
		want := mat.NewDense(3, 3, []float64{0, 3, 0, 3, 5, 0, 0, 0, 0})
		if err != nil || !slices.Equal(used, []int{2, 7, 9}) || !mat.Equal(m, want) {
			t.Errorf("n = %d: got %v, %v, %v", n, used, m, err)
		}
	}
}
