package matrix

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/sparseopt/sparseopt/parallel"
)

// symmetric reports whether a canonical source equals its transpose.
func (s *source[I]) symmetric(pool *parallel.Pool) bool {
	if s.rows != s.cols {
		return false
	}
	var differs atomic.Bool
	bands := pool.Threads()
	// Bands of equal area in the lower triangle.
	bound := func(k int) int { return int(float64(s.rows) * math.Sqrt(float64(k)/float64(bands))) }
	pool.Run(bands, func(k int) {
		if !s.mirrored(bound(k), bound(k+1)) {
			differs.Store(true)
		}
	})
	return !differs.Load()
}

// mirrored reports whether the rows [lo, hi) left of the diagonal are the mirror
// image of the columns [lo, hi) above it. Going down those columns meets the
// entries of each row from left to right.
func (s *source[I]) mirrored(lo, hi int) bool {
	// Each look-up misses the cache. Batches let many of them be under way at once.
	type pair struct{ row, entry, mirror int }
	var batch [256]pair
	next := slices.Clone(s.start[lo:hi])
	matches := func(pairs []pair) bool {
		for p := range pairs {
			at := &next[int(s.column[pairs[p].entry])-lo]
			pairs[p].mirror = *at
			*at++
		}
		for _, p := range pairs {
			if p.mirror >= len(s.column) || int(s.column[p.mirror]) != p.row || s.value[p.mirror] != s.value[p.entry] {
				return false
			}
		}
		return true
	}
	n := 0
	for i := range hi {
		first, entry := max(lo, i+1), s.start[i]
		for k, j := range s.column[entry:s.start[i+1]] {
			batch[n] = pair{row: i, entry: entry + k}
			wanted := 0 // a sum, where a branch would be mispredicted
			if uint(int(j)-first) < uint(hi-first) {
				wanted = 1
			}
			if n += wanted; n == len(batch) {
				if !matches(batch[:]) {
					return false
				}
				n = 0
			}
		}
	}
	if !matches(batch[:n]) {
		return false
	}
	for k, at := range next {
		if end := s.start[lo+k+1]; at > end || at < end && int(s.column[at]) < lo+k {
			return false
		}
	}
	return true
}

// symmetricPart returns (S+Sᵀ)/2 for a square canonical source.
func (s *source[I]) symmetricPart(pool *parallel.Pool) *source[int32] {
	t := s.transposed(pool)
	count := 0
	for i := range s.rows {
		s.averageRow(t, i, func(int32, float64) { count++ })
	}
	out := emptySource(s.rows, s.cols, count)
	push := out.push
	for i := range s.rows {
		s.averageRow(t, i, push)
		out.start[i+1] = len(out.value)
	}
	return out
}

// averageRow visits row i of (S+T)/2 in column order.
func (s *source[I]) averageRow(t *source[int32], i int, visit func(j int32, v float64)) {
	a, aValues := s.row(i)
	b, bValues := t.row(i)
	for p, q := 0, 0; p < len(a) || q < len(b); {
		switch {
		case q == len(b) || p < len(a) && int32(a[p]) < b[q]:
			visit(int32(a[p]), aValues[p]/2)
			p++
		case p == len(a) || b[q] < int32(a[p]):
			visit(b[q], bValues[q]/2)
			q++
		default:
			visit(b[q], mean(aValues[p], bValues[q]))
			p, q = p+1, q+1
		}
	}
}

// mean neither overflows nor depends on the order of its arguments.
func mean(a, b float64) float64 {
	if sum := a + b; !math.IsInf(sum, 0) {
		return sum / 2
	}
	return a/2 + b/2
}
