package matrix

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/james-bowman/sparse/blas"

	"github.com/sparseopt/sparseopt/parallel"
)

// index is the caller's index type or the compact one.
type index interface{ int | int32 }

// A source is a valid matrix in compressed rows, from which layouts are built.
// It is canonical when the columns of each row ascend and no value is zero.
type source[I index] struct {
	rows, cols int
	start      []int
	column     []I
	value      []float64
}

func (s *source[I]) row(i int) ([]I, []float64) {
	lo, hi := s.start[i], s.start[i+1]
	return s.column[lo:hi], s.value[lo:hi]
}

func (s *source[I]) nonzeros() int { return s.start[s.rows] }

// share returns run k of n runs of rows, which have about equal numbers of entries.
func (s *source[I]) share(k, n int) (lo, hi int) {
	bound := func(k int) int { return sort.SearchInts(s.start[:s.rows], s.nonzeros()*k/n) }
	if k == n-1 {
		return bound(k), s.rows
	}
	return bound(k), bound(k + 1)
}

func checkDims(rows, cols int) error {
	if rows < 0 || cols < 0 || rows > math.MaxInt32 || cols > math.MaxInt32 {
		return fmt.Errorf("the matrix is %d x %d, but each dimension must be from 0 to %d", rows, cols, math.MaxInt32)
	}
	return nil
}

func notFinite(i, j int, v float64) error {
	return fmt.Errorf("the entry in row %d, column %d (counting from 0) is %v", i, j, v)
}

// view checks the row pointers of m and returns a source that shares its arrays.
func view(m *blas.SparseMatrix) (*source[int], error) {
	if err := checkDims(m.I, m.J); err != nil {
		return nil, err
	}
	s := &source[int]{m.I, m.J, m.Indptr, m.Ind, m.Data}
	if len(s.start) == 0 && len(s.column) == 0 && len(s.value) == 0 {
		s.start = make([]int, s.rows+1)
	}
	if len(s.start) != s.rows+1 {
		return nil, fmt.Errorf("%d rows need %d row pointers, but there are %d", s.rows, s.rows+1, len(s.start))
	}
	if s.start[0] != 0 {
		return nil, errors.New("the first row pointer is not 0")
	}
	for i := range s.rows {
		if s.start[i+1] < s.start[i] {
			return nil, fmt.Errorf("the row pointers fall at row %d (counting from 0)", i)
		}
	}
	if n := s.nonzeros(); len(s.column) != n || len(s.value) != n {
		return nil, fmt.Errorf("the row pointers claim %d entries, but there are %d column indices and %d values",
			n, len(s.column), len(s.value))
	}
	return s, nil
}

// checkEntries refuses a column out of range or a value that is not finite.
func (s *source[I]) checkEntries() (canonical bool, err error) {
	return s.checkRows(0, s.rows)
}

// checkEntriesOn is checkEntries on a pool. It too reports the earliest fault.
func (s *source[I]) checkEntriesOn(pool *parallel.Pool) (canonical bool, err error) {
	verdicts, faults := make([]bool, pool.Threads()), make([]error, pool.Threads())
	pool.Run(len(faults), func(k int) { verdicts[k], faults[k] = s.checkRows(s.share(k, len(faults))) })
	return !slices.Contains(verdicts, false), cmp.Or(faults...)
}

func (s *source[I]) checkRows(lo, hi int) (canonical bool, err error) {
	canonical = true
	for i := lo; i < hi; i++ {
		columns, values := s.row(i)
		previous := I(-1)
		for k, j := range columns {
			v := values[k]
			if uint(j) >= uint(s.cols) {
				return false, fmt.Errorf("row %d has an entry in column %d (counting from 0), but there are %d columns", i, j, s.cols)
			}
			if !(math.Abs(v) <= math.MaxFloat64) {
				return false, notFinite(i, int(j), v)
			}
			if j <= previous || v == 0 {
				canonical = false
			}
			previous = j
		}
	}
	return canonical, nil
}

func emptySource(rows, cols, capacity int) *source[int32] {
	return &source[int32]{rows, cols, make([]int, rows+1), make([]int32, 0, capacity), make([]float64, 0, capacity)}
}

// push adds an entry, unless it is zero, to the row under construction.
func (s *source[I]) push(j I, v float64) {
	if v != 0 {
		s.column, s.value = append(s.column, j), append(s.value, v)
	}
}

// merged returns a canonical copy. Duplicates are added in their stored order.
func (s *source[I]) merged() (*source[int32], error) {
	type entry struct {
		column I
		value  float64
	}
	out := emptySource(s.rows, s.cols, s.nonzeros())
	var row []entry
	for i := range s.rows {
		columns, values := s.row(i)
		row = row[:0]
		for k, j := range columns {
			row = append(row, entry{j, values[k]})
		}
		if !slices.IsSorted(columns) {
			slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
		}
		for k := 0; k < len(row); {
			j, sum := row[k].column, 0.0
			for ; k < len(row) && row[k].column == j; k++ {
				sum += row[k].value
			}
			if math.IsInf(sum, 0) {
				return nil, fmt.Errorf("after adding its duplicates, %w", notFinite(i, int(j), sum))
			}
			out.push(int32(j), sum)
		}
		out.start[i+1] = len(out.value)
	}
	return out, nil
}
