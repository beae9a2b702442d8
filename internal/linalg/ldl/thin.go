package ldl

// loadAhead is how many thin columns are loaded between polls of the context.
const loadAhead = 1 << 14

// factorThin loads and factors a batch's thin columns, right-looking. What they
// add to supernodes is left for those to collect.
func (f *Factor) factorThin(columns span) bool {
	for first := columns.first; first < columns.end && f.ctx.Err() == nil; first += loadAhead {
		f.loadThin(first, min(first+loadAhead, columns.end))
	}
	start, allRows, allValues, pivots := f.thinStart, f.rows, f.values, f.pivots
	for j := columns.first; j < columns.end; j++ {
		pivots[j] = f.repaired(pivots[j], j)
		if !usable(pivots[j]) || interrupted(f.ctx, int(j)) {
			return false
		}
		reciprocal := 1 / pivots[j]
		rows := allRows[start[j]:start[j+1]]
		values := allValues[start[j]:][:len(rows)]
		for k, target := range rows {
			l := values[k] * reciprocal
			if target < columns.end {
				pivots[target] -= l * values[k]
				if k+1 < len(rows) {
					subtractSubset(allValues[start[target]:], allRows[start[target]:], l, values[k+1:], rows[k+1:])
				}
			}
			values[k] = l
		}
	}
	return true
}

// subtractSubset subtracts scale times a sparse vector from one that has all its rows.
func subtractSubset(out []float64, outRows []int32, scale float64, values []float64, rows []int32) {
	// In a band the one's rows are the first of the other's, and need no search.
	if last := len(rows) - 1; outRows[last] == rows[last] {
		out = out[:len(values)]
		for i, v := range values {
			out[i] -= scale * v
		}
		return
	}
	at := 0
	for i, row := range rows {
		for outRows[at] != row {
			at++
		}
		out[at] -= scale * values[i]
		at++
	}
}

func (f *Factor) loadThin(first, end int32) {
	start, values, entries := f.thinStart, f.values, f.entries
	clear(values[start[first]:start[end]])
	for j := first; j < end; j++ {
		pivot := f.diagonal[f.order[j]]
		for _, s := range f.slots.of(j) {
			if s.offset == none {
				pivot += entries[s.entry].Value
			} else {
				values[start[j]+uint32(s.offset)] += entries[s.entry].Value
			}
		}
		f.pivots[j] = pivot
	}
}

// updateByThin subtracts what a thin column contributes to a supernode's rows
// from low to high inclusive.
func (w *worker) updateByThin(target *supernode, column, low, high int32) {
	rows := w.thinRows(column)
	values := w.values[w.thinStart[column]:][:len(rows)]
	out, pivot := w.block(target), w.pivots[column]
	var scaled [maxThin]float64
	var columns [maxThin]int32
	count := 0
	for i, row := range rows {
		if row < target.first {
			continue
		}
		if row < target.first+target.width {
			scaled[count], columns[count] = pivot*values[i], row-target.first
			count++
		}
		if low <= row && row <= high {
			cells, l := out[int(w.position[row-w.base])*int(target.width):], values[i]
			for j, column := range columns[:count] {
				cells[column] -= l * scaled[j]
			}
		}
	}
}

// forwardThin applies a batch's thin columns of L⁻¹ to x. What falls on the trunk
// goes to spill.
func (f *Factor) forwardThin(columns span, spill []float64) {
	start, rows, x, trunk := f.thinStart, f.rows, f.work, f.trunk.wide.first
	values := f.values[:len(rows)]
	for j := columns.first; j < columns.end; j++ {
		known := x[j]
		for k, end := start[j], start[j+1]; k < end; k++ {
			if row := rows[k]; row < trunk {
				x[row] -= values[k] * known
			} else {
				spill[row-trunk] -= values[k] * known
			}
		}
	}
}

// backwardThin applies a batch's thin columns of (DLᵀ)⁻¹ to x, and delivers them.
func (f *Factor) backwardThin(columns span) {
	start, rows, x := f.thinStart, f.rows, f.work
	values := f.values[:len(rows)]
	for j := columns.end - 1; j >= columns.first; j-- {
		value := x[j] / f.pivots[j]
		// The nearest row is the last to be known, so it is the last to be needed.
		for k, first := start[j+1], start[j]; k > first; k-- {
			value -= values[k-1] * x[rows[k-1]]
		}
		x[j], f.dst[f.order[j]] = value, value
	}
}
