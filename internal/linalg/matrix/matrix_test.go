package matrix

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse/blas"

	"github.com/sparseopt/sparseopt/parallel"
)

// A pattern lists the columns of each row, in any order and with repeats.
type pattern struct {
	name       string
	rows, cols int
	columns    func(rng *rand.Rand, i int) []int
	constant   bool   // every listed entry is 3
	mirror     bool   // add the transpose
	storage    string // a type that must hold some of M
}

func anywhere(cols, count int) func(*rand.Rand, int) []int {
	return func(rng *rand.Rand, _ int) []int {
		columns := make([]int, count)
		for k := range columns {
			columns[k] = rng.IntN(cols)
		}
		return columns
	}
}

func filled(cols int, density float64) func(*rand.Rand, int) []int {
	return func(rng *rand.Rand, _ int) (columns []int) {
		for j := range cols {
			if rng.Float64() < density {
				columns = append(columns, j)
			}
		}
		return columns
	}
}

func grid(side int) func(*rand.Rand, int) []int {
	return func(_ *rand.Rand, i int) []int {
		return slices.DeleteFunc([]int{i - side, i - 1, i, i + 1, i + side}, func(j int) bool {
			return j < 0 || j >= side*side || j/side != i/side && j%side != i%side
		})
	}
}

func patterns() []pattern {
	all := []pattern{
		{name: "no rows", cols: 3},
		{name: "no columns", rows: 3, columns: filled(0, 1)},
		{name: "no entries", rows: 70000, cols: 9, columns: anywhere(9, 0)},
		{name: "constant stencil", rows: 14400, cols: 14400, columns: grid(120), constant: true, storage: "stencils"},
		{name: "short lines", rows: 625, cols: 625, columns: grid(25), constant: true, storage: "diagonals"},
		{name: "drifting stencil", rows: 9000, cols: 9900, constant: true, storage: "stencils",
			columns: func(_ *rand.Rand, i int) []int { return []int{i, i + 3 + i/50} }},
		{name: "varying stencil", rows: 14400, cols: 14400, columns: grid(120), storage: "diagonals"},
		{name: "scattered", rows: 9000, cols: 7000, columns: anywhere(7000, 5), storage: "scattered"},
		{name: "tall strips", rows: 140000, cols: 400000, columns: anywhere(400000, 1), storage: "coded"},
		{name: "symmetric scattered", rows: 9000, cols: 9000, columns: anywhere(9000, 3), mirror: true, storage: "scattered"},
		{name: "few entries, many columns", rows: 3, cols: 1 << 20, columns: anywhere(1<<20, 4), storage: "scattered"},
		{name: "long rows", rows: 5, cols: 200000, columns: anywhere(200000, 9001), storage: "longRows"},
		{name: "dense", rows: 101, cols: 403, columns: filled(403, 1), storage: "runs"},
		{name: "dense with holes", rows: 203, cols: 301, columns: filled(301, 0.8), storage: "runs"},
		{name: "dense symmetric", rows: 403, cols: 403, columns: filled(403, 0.5), mirror: true, storage: "triangle"},
		{name: "every part at once", rows: 5000, cols: 6000, storage: "runs diagonals longRows scattered",
			columns: func(rng *rand.Rand, i int) []int {
				columns := append(anywhere(6000, i%3)(rng, i), i+700)
				for j := range 11 * (i % 40 / 39) {
					columns = append(columns, i/2+j)
				}
				if i == 77 {
					columns = append(columns, anywhere(6000, 1200)(rng, i)...)
				}
				return columns
			}},
	}
	for n := 1; n < 40; n++ {
		all = append(all,
			pattern{name: fmt.Sprint("small ", n), rows: n, cols: 41 - n, columns: filled(41-n, float64(1+n%4)/4)},
			pattern{name: fmt.Sprint("small symmetric ", n), rows: n, cols: n, columns: filled(n, 0.4), mirror: true})
	}
	return all
}

// generate uses small whole numbers, whose sums are exact in any order.
func (p pattern) generate(rng *rand.Rand) (*blas.SparseMatrix, map[[2]int]float64) {
	columns, values := make([][]int, p.rows), make([][]float64, p.rows)
	cells := map[[2]int]float64{}
	add := func(i, j int, v float64) {
		columns[i], values[i] = append(columns[i], j), append(values[i], v)
		if cells[[2]int{i, j}] += v; cells[[2]int{i, j}] == 0 {
			delete(cells, [2]int{i, j})
		}
	}
	for i := range p.rows {
		for _, j := range p.columns(rng, i) {
			v := 3.0
			if !p.constant {
				v = float64(2*rng.IntN(10) - 9)
			}
			if add(i, j, v); p.mirror {
				add(j, i, v)
			}
		}
	}
	m := &blas.SparseMatrix{I: p.rows, J: p.cols, Indptr: []int{0}, Ind: slices.Concat(columns...), Data: slices.Concat(values...)}
	for i, row := range columns {
		m.Indptr = append(m.Indptr, m.Indptr[i]+len(row))
	}
	return m, cells
}

func vector(n int, entry func() float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = entry()
	}
	return x
}

func storageOf(m *Matrix) string {
	names := fmt.Sprintf("%T", m.forward)
	s, ok := m.forward.(*strips)
	if !ok {
		return names
	}
	for _, t := range s.all {
		for _, p := range t.parts {
			names += fmt.Sprintf(" %T", p)
		}
	}
	return names
}

func checkCells(t *testing.T, rng *rand.Rand, m *Matrix, cells map[[2]int]float64) {
	t.Helper()
	visited, visits := make(map[[2]int]float64, len(cells)), 0
	m.Entries(func(i, j int, v float64) { visited[[2]int{i, j}], visits = v, visits+1 })
	if visits != len(cells) || m.Nonzeros() != len(cells) || !maps.Equal(visited, cells) {
		t.Errorf("%d visits and %d nonzeros for %d cells, or their values differ", visits, m.Nonzeros(), len(cells))
	}
	pool := parallel.NewPool(3)
	defer pool.Close()
	dims := [2]int{m.rows, m.cols}
	for k, apply := range []func(*parallel.Pool, []float64, []float64){m.Apply, m.ApplyT, m.ApplySquares, m.ApplySquaresT} {
		out, in := k%2, 1-k%2
		x := vector(dims[in], func() float64 { return float64(rng.IntN(19) - 9) })
		got, want := vector(dims[out], math.NaN), make([]float64, dims[out])
		for at, v := range cells {
			if k >= 2 {
				v *= v
			}
			want[at[out]] += v * x[at[in]]
		}
		if apply(pool, got, x); !slices.Equal(got, want) {
			t.Errorf("product %d is wrong", k)
		}
		x = vector(dims[in], rng.NormFloat64)
		apply(nil, want, x)
		if apply(pool, got, x); !slices.Equal(got, want) {
			t.Errorf("product %d depends on the threads", k)
		}
		if allocs := testing.AllocsPerRun(5, func() { apply(pool, got, x) }); allocs > 0 {
			t.Errorf("product %d allocates %v times", k, allocs)
		}
	}
}

func TestEveryLayoutHoldsItsMatrix(t *testing.T) {
	for seed, p := range patterns() {
		t.Run(p.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 1))
			raw, cells := p.generate(rng)
			before := blas.SparseMatrix{
				I: raw.I, J: raw.J, Indptr: slices.Clone(raw.Indptr), Ind: slices.Clone(raw.Ind), Data: slices.Clone(raw.Data),
			}
			m, err := New(raw, false)
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(*raw, before) {
				t.Error("the caller's matrix changed")
			}
			clear(raw.Data)
			clear(raw.Ind)
			for name := range strings.FieldsSeq(p.storage) {
				if !strings.Contains(storageOf(m), name) {
					t.Errorf("no %s in %s", name, storageOf(m))
				}
			}
			if p.mirror && !m.Symmetric() {
				t.Error("symmetry was missed")
			}
			checkCells(t, rng, m, cells)
			if p.rows != p.cols {
				return
			}
			halves := map[[2]int]float64{}
			for at, v := range cells {
				if mean := (v + cells[[2]int{at[1], at[0]}]) / 2; mean != 0 {
					halves[at], halves[[2]int{at[1], at[0]}] = mean, mean
				}
			}
			if m, err = New(&before, true); err != nil {
				t.Fatal(err)
			}
			checkCells(t, rng, m, halves)
		})
	}
}

func TestSymmetryOfEverySmallMatrix(t *testing.T) {
	for code := range 19683 { // each 3 x 3 matrix of 0, 1 and 2
		var cell [3][3]float64
		for k := range 9 {
			cell[k/3][k%3], code = float64(code%3), code/3
		}
		m, err := FromCells(3, 3, func(i, j int) float64 { return cell[i][j] })
		want := cell[0][1] == cell[1][0] && cell[0][2] == cell[2][0] && cell[1][2] == cell[2][1]
		if err != nil || m.Symmetric() != want {
			t.Fatalf("%v: error %v, or Symmetric is not %v", cell, err, want)
		}
	}
}

func TestScatteredEntriesAtTheLimitsOfAPlace(t *testing.T) {
	for _, rows := range []int{1, 2, 5, 1 << 16, 1<<16 + 1, maxHeight} {
		w := workspace{rest: *emptySource(rows, math.MaxInt32, 4)}
		want := map[[2]int]float64{}
		for k, j := range []int{3, 1<<13 + 2, 1<<13 + 3, 1<<30 + 3, math.MaxInt32 - 1} {
			w.rest.push(int32(j), float64(k+1))
			want[[2]int{rows - 1, j}] = float64(k + 1)
		}
		w.rest.start[rows] = len(want)
		got := map[[2]int]float64{}
		takeScattered(&w).entries(func(i, j int, v float64) { got[[2]int{i, j}] = v })
		if !maps.Equal(got, want) {
			t.Errorf("%d rows: got %v, want %v", rows, got, want)
		}
	}
}

func TestOneFlawAnywhereBreaksSymmetry(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	raw, _ := pattern{rows: 300, cols: 300, columns: anywhere(300, 4), mirror: true}.generate(rng)
	given, err := view(raw)
	if err != nil {
		t.Fatal(err)
	}
	s, err := given.merged()
	if err != nil {
		t.Fatal(err)
	}
	pool := parallel.NewPool(3)
	defer pool.Close()
	for i := range s.rows {
		columns, values := s.row(i)
		for k, v := range values {
			values[k] = math.Nextafter(v, 100)
			if got := s.symmetric(pool); got != (int(columns[k]) == i) {
				t.Fatalf("symmetric = %v after a change at (%d, %d)", got, i, columns[k])
			}
			values[k] = v
		}
	}
}

func TestStripsShareOutTheEntries(t *testing.T) {
	const rows, heavy = 50000, 5000
	p := pattern{rows: rows, cols: rows, columns: func(rng *rand.Rand, i int) []int {
		return anywhere(rows, 1+heavy/(i+1))(rng, i)
	}}
	raw, _ := p.generate(rand.New(rand.NewPCG(1, 1)))
	s, err := view(raw)
	if err != nil {
		t.Fatal(err)
	}
	all := cut(s)
	for _, strip := range all[:len(all)-1] {
		if work := s.workBefore(strip.hi) - s.workBefore(strip.lo); work < shortWork || work > shortWork+heavy {
			t.Errorf("rows %d to %d hold work %d", strip.lo, strip.hi, work)
		}
	}
	if len(all) < 10 {
		t.Errorf("only %d strips", len(all))
	}
}

func TestBackwardsOrderVisitsEachShardOnce(t *testing.T) {
	for shards := 1; shards < 40; shards++ {
		for threads := 1; threads < 50; threads++ {
			visits := make([]int, shards)
			for task := range shards {
				visits[order{shards, threads, true}.shard(task)]++
			}
			if slices.Contains(visits, 0) {
				t.Fatalf("%d threads: visits %v", threads, visits)
			}
		}
	}
}

func TestMeanOfExtremeValues(t *testing.T) {
	for _, v := range []float64{math.MaxFloat64, math.SmallestNonzeroFloat64} {
		if got := mean(v, v); got != v {
			t.Errorf("mean(%v, %v) = %v", v, v, got)
		}
	}
}

func TestPaletteHoldsAllItsValuesOrNone(t *testing.T) {
	var values []float64
	for k := range 3 * 256 {
		values = append(values, 1/float64(1+k%256))
	}
	codes := make([]uint8, len(values)+1)
	p := encode(codes, values)
	for k, v := range values {
		if p.value[codes[k]] != v || p.square[codes[k]] != v*v {
			t.Fatalf("value %d is %v, want %v", k, p.value[codes[k]], v)
		}
	}
	if encode(codes, append(values, 2)) != nil {
		t.Error("257 values fitted")
	}
}
