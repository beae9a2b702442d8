package matrix

import (
	"math/bits"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/parallel"
)

// transposed keeps a canonical source canonical. Sending each entry straight to
// its place would miss the cache every time, so it deals the entries into bands
// of columns and then sorts each band.
func (s *source[I]) transposed(pool *parallel.Pool) *source[int32] {
	const bandBits = 7 // about 2^bandBits bands
	n, shift := s.nonzeros(), min(max(bits.Len(uint(s.cols))-bandBits, 0), 16)
	bands := (s.cols + 1<<shift - 1) >> shift
	bounds := make([]int, bands+1)
	for _, j := range s.column {
		bounds[j>>shift+1]++
	}
	for b := range bands {
		bounds[b+1] += bounds[b]
	}
	out := &source[int32]{s.cols, s.rows, pages.Make[int](s.cols + 1), pages.Make[int32](n), pages.Make[float64](n)}
	within, next := pages.Make[uint16](n), slices.Clone(bounds)
	for i := range s.rows {
		columns, values := s.row(i)
		for k, j := range columns {
			at := next[j>>shift]
			out.column[at], out.value[at], within[at] = int32(i), values[k], uint16(j&(1<<shift-1))
			next[j>>shift]++
		}
	}
	var copies reuse.List[source[int32]]
	pool.Run(bands, func(b int) {
		lo, hi := bounds[b], bounds[b+1]
		dealt := copies.Get()
		defer copies.Put(dealt)
		dealt.column, dealt.value = append(dealt.column[:0], out.column[lo:hi]...), append(dealt.value[:0], out.value[lo:hi]...)
		// Each row's end starts at its beginning, and the fill moves it into place.
		ends := out.start[b<<shift+1 : min((b+1)<<shift, s.cols)+1]
		for _, row := range within[lo:hi] {
			ends[row]++
		}
		for row, at := 0, lo; row < len(ends); row++ {
			ends[row], at = at, at+ends[row]
		}
		for k, row := range within[lo:hi] {
			out.column[ends[row]], out.value[ends[row]] = dealt.column[k], dealt.value[k]
			ends[row]++
		}
	})
	return out
}
