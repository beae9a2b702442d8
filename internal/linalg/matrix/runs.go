package matrix

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

const (
	// leastRun is the fewest entries that repay the set-up of a dot product.
	leastRun = 8
	// A row is padded with zeros into one run if that multiplies its cells by at
	// most mostPadding, or by mostSmallPadding in a matrix that stays in cache.
	mostPadding, mostSmallPadding = 1.5, 4
	smallMatrix                   = 1 << 15 // entries
)

// runs holds dense stretches of rows, which need no index for each entry. A
// dense matrix is one run a row.
type runs struct {
	runs  []kernel.Run
	value []float64
}

// takeRuns returns the runs in the rows [lo, hi) of s, or nil, and puts every
// other entry in w.rest.
func takeRuns[I index](w *workspace, s *source[I], lo, hi int) part {
	padding := mostPadding
	if s.nonzeros() <= smallMatrix {
		padding = mostSmallPadding
	}
	rest, count := &w.rest, s.start[hi]-s.start[lo]
	*rest = remainder{
		hi - lo, s.cols, zeroed(rest.start, hi-lo+1), slices.Grow(rest.column[:0], count), slices.Grow(rest.value[:0], count),
	}
	keptColumns, keptValues, kept := rest.column[:count], rest.value[:count], 0
	var found []kernel.Run
	cells := w.floats[:0]
	for i := range rest.rows {
		columns, values := s.row(lo + i)
		for k := 0; k < len(columns); {
			n := runLength(columns[k:], k == 0, padding)
			if n == 0 {
				keptColumns[kept], keptValues[kept] = int32(columns[k]), values[k]
				kept, k = kept+1, k+1
				continue
			}
			first, length := columns[k], columns[k+n-1]-columns[k]+1
			found = append(found, kernel.Run{Row: int32(i), Column: int32(first), Length: int32(length)})
			at := len(cells)
			cells = append(cells, make([]float64, length)...)
			for end := k + n; k < end; k++ {
				cells[at+int(columns[k]-first)] = values[k]
			}
		}
		rest.start[i+1] = kept
	}
	rest.column, rest.value, w.floats = keptColumns[:kept], keptValues[:kept], cells
	if found == nil {
		return nil
	}
	return &runs{slices.Clone(found), slices.Clone(cells)}
}

// runLength returns how many of the first columns form a run, or 0. Only a whole
// row may be padded.
func runLength[I index](columns []I, wholeRow bool, padding float64) int {
	n := len(columns)
	if n < leastRun {
		return 0
	}
	if wholeRow && float64(columns[n-1]-columns[0]+1) <= padding*float64(n) {
		return n
	}
	if columns[leastRun-1]-columns[0] != leastRun-1 {
		return 0
	}
	k := leastRun
	for k < n && columns[k] == columns[k-1]+1 {
		k++
	}
	return k
}

func (r *runs) addProduct(dst, x []float64) { kernel.RunDots(dst, x, r.runs, r.value) }

func (r *runs) addSquaresProduct(dst, x []float64) {
	value := r.value
	for _, run := range r.runs {
		var sum float64
		for k, entry := range x[run.Column:][:run.Length] {
			sum += value[k] * value[k] * entry
		}
		dst[run.Row] += sum
		value = value[run.Length:]
	}
}

func (r *runs) entries(visit func(i, j int, v float64)) {
	value := r.value
	for _, run := range r.runs {
		for k, v := range value[:run.Length] {
			visit(int(run.Row), int(run.Column)+k, v)
		}
		value = value[run.Length:]
	}
}

func (r *runs) bytes() int { return 12*len(r.runs) + 8*len(r.value) }
