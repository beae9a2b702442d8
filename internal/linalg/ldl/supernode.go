package ldl

import "slices"

// minTiledCells is the size of a right operand from which packing it pays.
const minTiledCells = 12

// A worker is one thread's scratch space for the left-looking factorisation.
type worker struct {
	*Factor
	base     int32   // the number of thin columns
	position []int32 // of each row in the current supernode, counting from the first row that is not thin
	panel    panel
	packed   []float64 // the right operand of a product, in strips of tileColumns
	columns  [maxWidth]int
	scaled   [maxWidth]float64
	tile     [tileRows * tileColumns]float64
}

func newWorker(f *Factor) *worker {
	widest := 0
	for _, s := range f.nodes {
		widest = max(widest, int(s.width))
	}
	return &worker{Factor: f, base: f.thinCount(), position: make([]int32, len(f.order)-int(f.thinCount())), packed: make([]float64, widest*(widest+tileColumns))}
}

func (w *worker) factorNode(node int32) bool {
	s := &w.nodes[node]
	w.loadNode(s)
	w.applyUpdates(node, 0, int(s.height))
	if !w.factorDiagonal(s) {
		return false
	}
	w.solveRows(s, int(s.width), int(s.height))
	return true
}

// applyUpdates subtracts from rows [lo, hi) of a supernode what its descendants
// contribute. Cells above the diagonal get arbitrary values and are never used.
func (w *worker) applyUpdates(node int32, lo, hi int) {
	target := &w.nodes[node]
	targetRows := w.rowsOf(target)
	for i := lo; i < hi; i++ {
		w.position[targetRows[i]-w.base] = int32(i)
	}
	for k, column := range w.thinUpdates.of(node) {
		if interrupted(w.ctx, k) {
			return
		}
		w.updateByThin(target, column, targetRows[lo], targetRows[hi-1])
	}
	for _, u := range w.updates.of(node) {
		if w.ctx.Err() != nil {
			return
		}
		source := &w.nodes[u.source]
		rows := w.rowsOf(source)
		from, to := int(u.first), len(rows)
		if hi-lo < len(targetRows) {
			from, _ = slices.BinarySearch(rows, targetRows[lo])
			to, _ = slices.BinarySearch(rows, targetRows[hi-1]+1)
		}
		if worthGathering(source, target, u) {
			w.gather(target, u, span{int32(from), int32(to)}, lo, hi)
			continue
		}
		if from == to {
			continue
		}
		for j, row := range rows[u.first : u.first+u.count] {
			w.columns[j] = int(row - target.first)
		}
		if source.width == 1 || source.width*u.count < minTiledCells {
			w.updateNarrow(target, u, from, to)
		} else {
			w.updateTiled(target, u, from, to)
		}
	}
	w.flush(target, lo, hi)
}

func (w *worker) updateNarrow(target *supernode, u update, from, to int) {
	source := &w.nodes[u.source]
	rows, left, out := w.rowsOf(source), w.block(source), w.block(target)
	depth, stride, first := int(source.width), int(target.width), int(u.first)
	scaled := w.scaled[:u.count]
	for p, pivot := range w.pivots[source.first : source.first+source.width] {
		for j := range scaled {
			scaled[j] = pivot * left[(first+j)*depth+p]
		}
		for i := from; i < to; i++ {
			factor, row := left[i*depth+p], out[int(w.position[rows[i]-w.base])*stride:]
			for j, value := range scaled[:min(len(scaled), i-first+1)] {
				row[w.columns[j]] -= factor * value
			}
		}
	}
}

// pack writes the first depth columns of count ≤ tileColumns rows of L, times
// D, into a strip.
func pack(strip, rows, pivots []float64, stride, count int) {
	strip = strip[:len(pivots)*tileColumns]
	if count < tileColumns {
		clear(strip)
	}
	for j := range count {
		row := rows[j*stride:][:len(pivots)]
		for p, pivot := range pivots {
			strip[p*tileColumns+j] = pivot * row[p]
		}
	}
}

func (w *worker) updateTiled(target *supernode, u update, from, to int) {
	source := &w.nodes[u.source]
	rows, left, out := w.rowsOf(source), w.block(source), w.block(target)
	depth, first, count := int(source.width), int(u.first), int(u.count)
	pivots := w.pivots[source.first : source.first+source.width]
	for j := 0; j < count; j += tileColumns {
		pack(w.packed[j*depth:], left[(first+j)*depth:], pivots, depth, min(tileColumns, count-j))
	}
	var leftRows, outRows [tileRows]int
	for i := from; i < to; i += tileRows {
		height := min(tileRows, to-i)
		for r := range tileRows {
			row := i + min(r, height-1)
			leftRows[r], outRows[r] = row*depth, int(w.position[rows[row]-w.base])*int(target.width)
		}
		for j := 0; j < min(count, i+height-first); j += tileColumns {
			columns := w.columns[j:min(j+tileColumns, count)]
			w.subtract(depth, left, &leftRows, w.packed[j*depth:], out, &outRows, height, columns)
		}
	}
}

// subtract is subtractTile for the first height rows and any rising columns.
func (w *worker) subtract(depth int, left []float64, leftRows *[tileRows]int, strip, out []float64, outRows *[tileRows]int, height int, columns []int) {
	if height == tileRows && len(columns) == tileColumns && columns[tileColumns-1]-columns[0] == tileColumns-1 {
		subtractTile(depth, left, leftRows, strip, out[columns[0]:], outRows)
		return
	}
	clear(w.tile[:])
	subtractTile(depth, left, leftRows, strip, w.tile[:], &denseTileRows)
	for r := range height {
		row, tile := out[outRows[r]:], w.tile[r*tileColumns:][:len(columns)]
		for j, column := range columns {
			row[column] += tile[j]
		}
	}
}

// factorDiagonal factors a supernode's square top, a strip at a time.
func (w *worker) factorDiagonal(s *supernode) bool {
	block, width := w.block(s), int(s.width)
	pivots := w.pivots[s.first : s.first+s.width]
	for first := 0; first < width; first += tileColumns {
		end := min(first+tileColumns, width)
		w.updateStrip(s, first, first, width)
		for i := first; i < end; i++ {
			row := block[i*width:][:width]
			pivot := row[i]
			for j := first; j < i; j++ {
				value := row[j]
				for p := first; p < j; p++ {
					value -= w.scaled[p] * block[j*width+p]
				}
				w.scaled[j], row[j] = value, value/pivots[j]
				pivot -= value * row[j]
			}
			pivot = w.repaired(pivot, s.first+int32(i))
			if !usable(pivot) {
				return false
			}
			pivots[i] = pivot
		}
		w.finishStrip(s, first, end, width)
	}
	return true
}

// solveRows turns rows [lo, hi), below the factored top, into rows of L.
func (w *worker) solveRows(s *supernode, lo, hi int) {
	const cachedRows = 256
	for ; lo < hi; lo += cachedRows {
		for first := 0; first < int(s.width); first += tileColumns {
			w.updateStrip(s, first, lo, min(lo+cachedRows, hi))
			w.finishStrip(s, first, lo, min(lo+cachedRows, hi))
		}
	}
}

// updateStrip subtracts from rows [lo, hi) of the strip at column first what the
// supernode's earlier columns contribute.
func (w *worker) updateStrip(s *supernode, first, lo, hi int) {
	if first == 0 {
		return
	}
	block, width := w.block(s), int(s.width)
	columns := w.columns[:min(tileColumns, width-first)]
	for j := range columns {
		columns[j] = first + j
	}
	pack(w.packed, block[first*width:], w.pivots[s.first:][:first], width, len(columns))
	var rows [tileRows]int
	for i := lo; i < hi; i += tileRows {
		for r := range rows {
			rows[r] = min(i+r, hi-1) * width
		}
		w.subtract(first, block, &rows, w.packed, block, &rows, min(tileRows, hi-i), columns)
	}
}

// finishStrip solves rows [lo, hi) of a strip with its own triangle and pivots.
func (w *worker) finishStrip(s *supernode, first, lo, hi int) {
	block, width := w.block(s), int(s.width)
	count := min(tileColumns, width-first)
	var reciprocals [tileColumns]float64
	for j := range count {
		reciprocals[j] = 1 / w.pivots[int(s.first)+first+j]
	}
	triangle := block[first*width+first:]
	if count == tileColumns && lo < hi {
		solveStrip(block[lo*width+first:], triangle, &reciprocals, width, hi-lo)
		return
	}
	for i := lo; i < hi; i++ {
		row := block[i*width+first:][:count]
		for j := 1; j < count; j++ {
			value := row[j]
			for p, l := range triangle[j*width:][:j] {
				value -= row[p] * l
			}
			row[j] = value
		}
		for j := range row {
			row[j] *= reciprocals[j]
		}
	}
}

// solveStrip is the unrolled form of finishStrip for a strip of full width.
func solveStrip(rows, triangle []float64, reciprocals *[tileColumns]float64, stride, count int) {
	var t [tileColumns][tileColumns]float64
	for j := range t {
		copy(t[j][:j], triangle[j*stride:])
	}
	for i := range count {
		r := (*[tileColumns]float64)(rows[i*stride:])
		a := r[0]
		b := r[1] - a*t[1][0]
		c := r[2] - a*t[2][0] - b*t[2][1]
		d := r[3] - a*t[3][0] - b*t[3][1] - c*t[3][2]
		e := r[4] - a*t[4][0] - b*t[4][1] - c*t[4][2] - d*t[4][3]
		f := r[5] - a*t[5][0] - b*t[5][1] - c*t[5][2] - d*t[5][3] - e*t[5][4]
		g := r[6] - a*t[6][0] - b*t[6][1] - c*t[6][2] - d*t[6][3] - e*t[6][4] - f*t[6][5]
		h := r[7] - a*t[7][0] - b*t[7][1] - c*t[7][2] - d*t[7][3] - e*t[7][4] - f*t[7][5] - g*t[7][6]
		r[0], r[1], r[2], r[3] = a*reciprocals[0], b*reciprocals[1], c*reciprocals[2], d*reciprocals[3]
		r[4], r[5], r[6], r[7] = e*reciprocals[4], f*reciprocals[5], g*reciprocals[6], h*reciprocals[7]
	}
}
