package matrix

import (
	"math/bits"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// About 2^bandBits bands of columns are few enough to write to at once.
	bandBits = 7
	// widestBandBits lets a uint16 hold a column's place in its band.
	widestBandBits = 16
	// cursorGap is a cache line of ints, which keeps the threads' cursors apart.
	cursorGap = 8
)

// A transposition is a transpose under way.
type transposition struct {
	*source[int32]
	shift  int      // from a row to its band
	bounds []int    // where each band starts, and the last one ends
	within []uint16 // each entry's row, counted from the first of its band
}

// transposed keeps a canonical source canonical. Sending each entry straight to
// its place would miss the cache every time, so it deals the entries into bands
// of columns and then sorts each band.
func (s *source[I]) transposed(pool *parallel.Pool) *source[int32] {
	n, shift := s.nonzeros(), min(max(bits.Len(uint(s.cols))-bandBits, 0), widestBandBits)
	bands := (s.cols + 1<<shift - 1) >> shift
	t := &transposition{
		source: &source[int32]{s.cols, s.rows, pages.Make[int](s.cols + 1), pages.Make[int32](n), pages.Make[float64](n)},
		shift:  shift, bounds: make([]int, bands+1), within: pages.Make[uint16](n),
	}
	s.deal(pool, t)
	var copies reuse.List[source[int32]]
	pool.Run(bands, func(band int) {
		scratch := copies.Get()
		defer copies.Put(scratch)
		t.sortBand(band, scratch)
	})
	return t.source
}

// deal moves the entries to their bands, in order. Each thread takes a run of
// rows, and has its own stretch of every band.
func (s *source[I]) deal(pool *parallel.Pool, t *transposition) {
	cursors := make([][]int, pool.Threads())
	pool.Run(len(cursors), func(k int) {
		lo, hi := s.share(k, len(cursors))
		counts, shift := make([]int, len(t.bounds)+cursorGap), t.shift&63
		for _, j := range s.column[s.start[lo]:s.start[hi]] {
			counts[int(j)>>shift]++
		}
		cursors[k] = counts
	})
	at := 0
	for band := range len(t.bounds) - 1 {
		for _, next := range cursors {
			next[band], at = at, at+next[band]
		}
		t.bounds[band+1] = at
	}
	pool.Run(len(cursors), func(k int) {
		next, shift := cursors[k], t.shift&63
		column, value, within := t.column, t.value, t.within
		for i, hi := s.share(k, len(cursors)); i < hi; i++ {
			columns, values := s.row(i)
			for e, j := range columns {
				to := next[int(j)>>shift]
				next[int(j)>>shift]++
				column[to], value[to], within[to] = int32(i), values[e], uint16(int(j)&(1<<shift-1))
			}
		}
	})
}

// sortBand is a counting sort by row.
func (t *transposition) sortBand(band int, dealt *source[int32]) {
	lo, hi := t.bounds[band], t.bounds[band+1]
	column, value, within := t.column, t.value, t.within[lo:hi]
	dealt.column, dealt.value = append(dealt.column[:0], column[lo:hi]...), append(dealt.value[:0], value[lo:hi]...)
	// Each row's end starts at its beginning, and the fill moves it into place.
	ends := t.start[band<<t.shift+1 : min((band+1)<<t.shift, t.rows)+1]
	for _, row := range within {
		ends[row]++
	}
	for row, at := 0, lo; row < len(ends); row++ {
		ends[row], at = at, at+ends[row]
	}
	for k, row := range within {
		to := ends[row]
		ends[row]++
		column[to], value[to] = dealt.column[k], dealt.value[k]
	}
}
