package matrix

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

// leastStencilRows repay the call of the kernel.
const leastStencilRows = 2 * kernel.StencilRows

// A stencil is neighbouring rows of which each is the one before, moved a column on.
type stencil struct {
	row, rows int32
	terms     int32
}

// stencils holds the rows that repeat, as those along a line of a grid do. Unlike
// diagonals, the offsets may differ from one line to the next.
type stencils struct {
	all []stencil
	// The entries of each stencil's first row, end to end.
	column        []int32
	value, square []float64
}

// takeStencils moves the repeating rows out of w.rest, or returns nil. Unless they
// are most of it, they stay, where they may complete its diagonals.
func takeStencils(w *workspace) part {
	rest := &w.rest
	var found stencils
	covered := 0
	for i := 0; i < rest.rows; {
		end := i + 1
		for end < rest.rows && repeats(rest, end) {
			end++
		}
		if columns, values := rest.row(i); end-i >= leastStencilRows {
			found.all = append(found.all, stencil{int32(i), int32(end - i), int32(len(columns))})
			found.column, found.value = append(found.column, columns...), append(found.value, values...)
			covered += (end - i) * len(columns)
		}
		i = end
	}
	if 2*covered <= rest.nonzeros() {
		return nil
	}
	for _, v := range found.value {
		found.square = append(found.square, v*v)
	}
	found.removeFrom(rest)
	return &found
}

// repeats reports whether row i has entries, and is the one before, moved a column on.
func repeats(rest *remainder, i int) bool {
	columns, values := rest.row(i)
	before, valuesBefore := rest.row(i - 1)
	return len(columns) > 0 && slices.EqualFunc(columns, before, func(j, k int32) bool { return j == k+1 }) && slices.Equal(values, valuesBefore)
}

func (s *stencils) removeFrom(rest *remainder) {
	ahead, kept, lo := s.all, 0, 0
	for i := range rest.rows {
		hi := rest.start[i+1]
		if len(ahead) == 0 || i < int(ahead[0].row) {
			copy(rest.column[kept:], rest.column[lo:hi])
			kept += copy(rest.value[kept:], rest.value[lo:hi])
		} else if i+1 == int(ahead[0].row+ahead[0].rows) {
			ahead = ahead[1:]
		}
		rest.start[i+1], lo = kept, hi
	}
	rest.column, rest.value = rest.column[:kept], rest.value[:kept]
}

func (s *stencils) addProduct(dst, x []float64)        { s.add(dst, x, s.value) }
func (s *stencils) addSquaresProduct(dst, x []float64) { s.add(dst, x, s.square) }

func (s *stencils) add(dst, x, value []float64) {
	column := s.column
	for _, t := range s.all {
		kernel.Stencil(dst[t.row:][:t.rows], x, column[:t.terms], value)
		column, value = column[t.terms:], value[t.terms:]
	}
}

func (s *stencils) entries(visit func(i, j int, v float64)) {
	column, value := s.column, s.value
	for _, t := range s.all {
		for i := range int(t.rows) {
			for k, j := range column[:t.terms] {
				visit(int(t.row)+i, int(j)+i, value[k])
			}
		}
		column, value = column[t.terms:], value[t.terms:]
	}
}

func (s *stencils) bytes() int { return 12 * (len(s.all) + len(s.value)) }
