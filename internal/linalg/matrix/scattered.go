package matrix

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

// A tile is the entries of a strip in 2^bits columns, from column on.
type tile[V float64 | uint8] struct {
	column int
	bits   uint
	places []kernel.Place
	value  []V
}

// scattered holds entries with no pattern, in order of column. A product then
// streams through x, and jumps about only in the strip's span of dst, which is
// far shorter. No branch depends on the lengths of the rows.
type scattered []tile[float64]

// takeScattered returns all that is left in w.rest, or nil.
func takeScattered(w *workspace) part {
	rest := &w.rest
	n := rest.nonzeros()
	if n == 0 {
		return nil
	}
	if n >= leastCoded {
		w.codes = slices.Grow(w.codes[:0], n)[:n]
		if p := encode(w.codes, rest.value); p != nil {
			return &coded{sortIntoTiles(w, w.codes), p}
		}
	}
	return scattered(sortIntoTiles(w, rest.value))
}

// sortIntoTiles returns the entries of w.rest, with the given values.
func sortIntoTiles[V float64 | uint8](w *workspace, values []V) []tile[V] {
	rest, n := &w.rest, len(values)
	first, last := int32(math.MaxInt32), int32(0)
	for _, j := range rest.column {
		first, last = min(first, j), max(last, j)
	}
	tileBits := 32 - max(bits.Len(uint(rest.rows-1)), 2) // what the rows leave of a Place
	// A counting sort into buckets of 2^shift columns. Where entries are sparse,
	// wide buckets save time and lose nothing.
	shift := 0
	for shift < tileBits && int(last-first)>>shift > n/4 {
		shift++
	}
	buckets := int(last-first)>>shift + 1
	w.counts = zeroed(w.counts, buckets+1)
	next := w.counts
	for _, j := range rest.column {
		next[int(j-first)>>shift+1]++
	}
	for b := range buckets {
		next[b+1] += next[b]
	}
	places, value := make([]kernel.Place, n), make([]V, n)
	var tiles []tile[V]
	for b, step := 0, 1<<(tileBits-shift); b < buckets; b += step {
		if lo, hi := next[b], next[min(b+step, buckets)]; lo < hi {
			tiles = append(tiles, tile[V]{int(first) + b<<shift, uint(tileBits), places[lo:hi], value[lo:hi]})
		}
	}
	for i := range rest.rows {
		for k := rest.start[i]; k < rest.start[i+1]; k++ {
			j := rest.column[k]
			at := &next[(j-first)>>shift]
			places[*at], value[*at] = kernel.NewPlace(i, int(j-first)&(1<<tileBits-1), uint(tileBits)), values[k]
			*at++
		}
	}
	return tiles
}

func (tiles scattered) addProduct(dst, x []float64) {
	for k := range tiles {
		t := &tiles[k]
		kernel.Scatter(dst, x[t.column:], t.places, t.value, t.bits)
	}
}

func (tiles scattered) addSquaresProduct(dst, x []float64) {
	for _, t := range tiles {
		x, value := x[t.column:], t.value[:len(t.places)]
		for k, p := range t.places {
			i, j := p.Split(t.bits)
			dst[i] += value[k] * value[k] * x[j]
		}
	}
}

func (tiles scattered) entries(visit func(i, j int, v float64)) {
	for _, t := range tiles {
		for k, p := range t.places {
			i, j := p.Split(t.bits)
			visit(i, t.column+j, t.value[k])
		}
	}
}

func (tiles scattered) bytes() (total int) {
	for _, t := range tiles {
		total += 12 * len(t.value)
	}
	return total
}
