package matrix

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/random"
)

const (
	leastDiagonalRows = 64
	// A diagonal is stored as one when it has an entry in sampleQuorum of
	// sampleRows rows.
	sampleRows, sampleQuorum = 16, 12
	// leastConstant is the mean length at which stretches of one value are worth
	// storing as a single number each.
	leastConstant = 32
)

// A segment is a stretch of a diagonal that starts at (row, column). Its entries
// are the next length values of the part or, unless it is zero, all constant.
type segment struct {
	row, column, length int32
	constant            float64
}

// diagonals holds the well-filled diagonals of a strip, as stencils have.
type diagonals struct {
	segments []segment
	value    []float64
}

// takeDiagonals moves the well-filled diagonals out of w.rest, or returns nil.
func takeDiagonals(w *workspace) part {
	rest := &w.rest
	offsets := commonOffsets(rest)
	if len(offsets) == 0 {
		return nil
	}
	// A sample can mislead, so check the fill before making room for it.
	if len(offsets)*rest.rows > 2*rest.nonzeros() {
		return nil
	}
	w.floats = zeroed(w.floats, len(offsets)*rest.rows)
	kept, k := 0, 0
	for i := range rest.rows {
		d := 0
		for ; k < rest.start[i+1]; k++ {
			offset := int(rest.column[k]) - i
			for d < len(offsets)-1 && offsets[d] < offset {
				d++
			}
			if offsets[d] == offset {
				w.floats[d*rest.rows+i] = rest.value[k]
			} else {
				rest.column[kept], rest.value[kept] = rest.column[k], rest.value[k]
				kept++
			}
		}
		rest.start[i+1] = kept
	}
	rest.column, rest.value = rest.column[:kept], rest.value[:kept]
	// Values are gathered at the front of the scratch, behind the reading point.
	found := diagonals{value: w.floats[:0]}
	for d, offset := range offsets {
		found.add(offset, w.floats[d*rest.rows:][:rest.rows])
	}
	return &diagonals{slices.Clone(found.segments), append([]float64(nil), found.value...)}
}

// commonOffsets returns, in order, the values of column - row that most of a
// sample of rows share.
func commonOffsets(rest *remainder) []int {
	if rest.rows < leastDiagonalRows {
		return nil
	}
	var sample, common []int
	stride := rest.rows / sampleRows
	for k := range sampleRows {
		// The jitter keeps the sample out of step with the edges of a grid.
		i := k*stride + int(random.Uniform(0, k)*float64(stride))
		columns, _ := rest.row(i)
		for _, j := range columns {
			sample = append(sample, int(j)-i)
		}
	}
	slices.Sort(sample)
	for k := 0; k+sampleQuorum <= len(sample); k++ {
		if sample[k] == sample[k+sampleQuorum-1] {
			common = append(common, sample[k])
		}
	}
	return slices.Compact(common)
}

// add stores a diagonal that has a cell for each row and at least one nonzero.
func (d *diagonals) add(offset int, cells []float64) {
	lo, hi := 0, len(cells)
	for cells[lo] == 0 {
		lo++
	}
	for cells[hi-1] == 0 {
		hi--
	}
	before := len(d.segments)
	for i, end := lo, lo; i < hi; i = end {
		for end < hi && cells[end] == cells[i] {
			end++
		}
		if cells[i] != 0 {
			d.segments = append(d.segments, segment{int32(i), int32(i + offset), int32(end - i), cells[i]})
		}
		if (len(d.segments)-before)*leastConstant > hi-lo {
			d.segments = append(d.segments[:before], segment{int32(lo), int32(lo + offset), int32(hi - lo), 0})
			d.value = append(d.value, cells[lo:hi]...)
			return
		}
	}
}

func (d *diagonals) addProduct(dst, x []float64) {
	value := d.value
	for _, s := range d.segments {
		dst, x := dst[s.row:][:s.length], x[s.column:]
		if s.constant != 0 {
			kernel.Axpy(dst, s.constant, x)
			continue
		}
		kernel.MulAdd(dst, value, x)
		value = value[s.length:]
	}
}

func (d *diagonals) addSquaresProduct(dst, x []float64) {
	value := d.value
	for _, s := range d.segments {
		dst, x := dst[s.row:][:s.length], x[s.column:]
		if s.constant != 0 {
			kernel.Axpy(dst, s.constant*s.constant, x)
			continue
		}
		for k, v := range value[:s.length] {
			dst[k] += v * v * x[k]
		}
		value = value[s.length:]
	}
}

func (d *diagonals) entries(visit func(i, j int, v float64)) {
	value := d.value
	for _, s := range d.segments {
		for k := range int(s.length) {
			v := s.constant
			if v == 0 {
				v, value = value[0], value[1:]
			}
			visit(int(s.row)+k, int(s.column)+k, v)
		}
	}
}

func (d *diagonals) bytes() int { return 24*len(d.segments) + 8*len(d.value) }
