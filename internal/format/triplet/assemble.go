package triplet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/parallel"
)

// MaxNonzeros is the most entries that Assemble takes, mirror images included.
const MaxNonzeros = math.MaxUint32

// Sending each entry straight to its row would miss the cache every time. So
// entries are first dealt into bands of consecutive rows, which are few enough
// to write to at once and small enough to be sorted within the cache.
const (
	entriesPerBand = 1 << 15
	maxBands       = 1 << 12
)

// Assemble returns the rows × cols matrix of the entries in l, whose indices
// must be in range, and of the mirror images that symmetry implies. Rows are
// sorted, and repeated entries are summed in the order of l, so the result is
// the same for any pool. Assemble leaves l as it is.
func Assemble(ctx context.Context, pool *parallel.Pool, rows, cols int, symmetry Symmetry, l List) (*sparse.CSR, error) {
	count, copies := l.Len(), 1
	if symmetry != General {
		copies = 2
	}
	if count > MaxNonzeros/copies {
		return nil, fmt.Errorf("%d entries are past the limit of %d for one %v matrix in memory", count, MaxNonzeros/copies, symmetry)
	}
	wanted := min(count*copies/entriesPerBand+1, maxBands)
	a := assembly{sign: symmetry.Sign(), shift: uint(bits.Len(uint(rows / wanted))), starts: pages.Make[int](rows + 1)}
	a.bands = make([]int, (rows+1<<a.shift-1)>>a.shift+1)
	parts := min(pool.Threads(), wanted)
	a.deal(ctx, pool, parts, l)
	if err := cmp.Or(ctx.Err(), a.sortBands(ctx, pool, parts)); err != nil {
		return nil, err
	}
	return sparse.NewCSR(rows, cols, a.starts, a.cols, a.values), nil
}

type assembly struct {
	sign   float64
	shift  uint  // from a row to its band
	bands  []int // where each band starts, and the last one ends
	starts []int
	cols   []int // row<<32 | column, until the band is sorted
	values []float64
}

// deal moves the entries to their bands, in order. Each of the parts takes a
// run of batches, and has its own stretch of every band.
func (a *assembly) deal(ctx context.Context, pool *parallel.Pool, parts int, l List) {
	cursors := make([][]int, parts)
	eachBatch := func(visit func(cursor []int, batch []Entry)) {
		pool.Run(parts, func(p int) {
			for _, batch := range l[len(l)*p/parts : len(l)*(p+1)/parts] {
				if ctx.Err() == nil {
					visit(cursors[p], batch)
				}
			}
		})
	}
	for p := range cursors {
		const cacheLine = 8 // in ints; keeps the parts' cursors apart
		cursors[p] = make([]int, len(a.bands)+cacheLine)
	}
	eachBatch(a.count)
	next := 0
	for band := range len(a.bands) - 1 {
		for _, cursor := range cursors {
			cursor[band], next = next, next+cursor[band]
		}
		a.bands[band+1] = next
	}
	a.cols, a.values = pages.Make[int](next), pages.Make[float64](next)
	eachBatch(a.scatter)
}

func (a *assembly) count(counts []int, batch []Entry) {
	mirrored, shift := a.sign != 0, a.shift&63
	for _, e := range batch {
		counts[int(e.Row)>>shift]++
		if mirrored && e.Row != e.Col {
			counts[int(e.Col)>>shift]++
		}
	}
}

func (a *assembly) scatter(cursor []int, batch []Entry) {
	cols, values, sign, shift := a.cols, a.values, a.sign, a.shift&63
	for _, e := range batch {
		row, col := int(e.Row), int(e.Col)
		k := cursor[row>>shift]
		cursor[row>>shift]++
		cols[k], values[k] = row<<32|col, e.Value
		if sign != 0 && row != col {
			k = cursor[col>>shift]
			cursor[col>>shift]++
			cols[k], values[k] = col<<32|row, sign*e.Value
		}
	}
}

func (a *assembly) sortBands(ctx context.Context, pool *parallel.Pool, threads int) error {
	faults := make([]error, len(a.bands)-1)
	var taken atomic.Int64
	var merged atomic.Bool
	pool.Run(threads, func(int) {
		var s sorter
		for band := int(taken.Add(1) - 1); band < len(faults); band = int(taken.Add(1) - 1) {
			if faults[band] = ctx.Err(); faults[band] == nil {
				faults[band] = s.sortBand(a, band)
			}
		}
		if s.merged {
			merged.Store(true)
		}
	})
	err := cmp.Or(faults...)
	if err == nil && merged.Load() {
		a.closeGaps()
	}
	return err
}

func (a *assembly) closeGaps() {
	from, to := 0, 0
	for row := 1; row < len(a.starts); row++ {
		for ; from < a.starts[row]; from++ {
			if a.cols[from] != vacant {
				a.cols[to], a.values[to] = a.cols[from], a.values[from]
				to++
			}
		}
		a.starts[row] = to
	}
	a.cols, a.values = a.cols[:to], a.values[:to]
	if to < from/2 {
		a.cols, a.values = slices.Clone(a.cols), slices.Clone(a.values)
	}
}
