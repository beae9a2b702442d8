package ldl

const (
	// panelDepth columns amortise the tile kernel's loads and stores.
	panelDepth = 32
	// The tile kernel is about panelGain times as fast as a scattered update, so it
	// may do as many times the work.
	panelGain = 6
	// A target with fewer cells than minPanelCells is updated sooner than gathered for.
	minPanelCells = 2048
)

// A panel gathers narrow updates that each cover much of one supernode, such as
// those of a dense bipartite block, into a single product.
type panel struct {
	depth int
	left  []float64 // by row of the target, panelDepth to each
	right []float64 // in strips of tileColumns
}

func worthGathering(source, target *supernode, u update) bool {
	cells := int(target.height) * int(target.width)
	return source.width <= 2 && cells >= minPanelCells && panelGain*int(source.height-u.first)*int(u.count) >= cells
}

// gather adds the given rows of an update to the panel for rows [lo, hi) of the target.
func (w *worker) gather(target *supernode, u update, part span, lo, hi int) {
	p, source := &w.panel, &w.nodes[u.source]
	rows, block, width := w.rowsOf(source), w.block(source), int(source.width)
	for k, pivot := range w.pivots[source.first:][:width] {
		if p.depth == 0 {
			p.left = resized(p.left, (hi-lo)*panelDepth)
			p.right = resized(p.right, (int(target.width)+tileColumns)*panelDepth)
			clear(p.left)
			clear(p.right)
		}
		for i := int(u.first); i < int(u.first+u.count); i++ {
			j := int(rows[i] - target.first)
			p.right[(j-j%tileColumns)*panelDepth+p.depth*tileColumns+j%tileColumns] = pivot * block[i*width+k]
		}
		for i := int(part.first); i < int(part.end); i++ {
			p.left[(int(w.position[rows[i]-w.base])-lo)*panelDepth+p.depth] = block[i*width+k]
		}
		if p.depth++; p.depth == panelDepth {
			w.flush(target, lo, hi)
		}
	}
}

// flush subtracts the panel's product from rows [lo, hi) of the target.
func (w *worker) flush(target *supernode, lo, hi int) {
	p, width := &w.panel, int(target.width)
	if p.depth == 0 {
		return
	}
	for j := range width {
		w.columns[j] = j
	}
	out := w.block(target)
	var leftRows, outRows [tileRows]int
	for i := lo; i < hi; i += tileRows {
		for r := range tileRows {
			row := min(i+r, hi-1)
			leftRows[r], outRows[r] = (row-lo)*panelDepth, row*width
		}
		for j := 0; j < min(width, i+tileRows); j += tileColumns {
			columns := w.columns[j:min(j+tileColumns, width)]
			w.subtract(p.depth, p.left, &leftRows, p.right[j*panelDepth:], out, &outRows, min(tileRows, hi-i), columns)
		}
	}
	p.depth = 0
}
