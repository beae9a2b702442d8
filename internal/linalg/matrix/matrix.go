// Package matrix stores a matrix in whichever layout multiplies fastest.
//
// A dense symmetric matrix is kept as one triangle. Any other is cut into strips
// of rows, and each strip sorts its entries into dense runs within a row,
// stencils, diagonals, long sparse rows and a scattered rest, each with its own kernel.
//
// The layout and its shards depend on the matrix alone, and each entry of a
// product is summed in a fixed order, so threads never change a result.
package matrix

import (
	"fmt"
	"runtime"

	"github.com/james-bowman/sparse/blas"

	"github.com/sparseopt/sparseopt/parallel"
)

// A layout holds the entries of M or of Mᵀ.
type layout interface {
	// multiply overwrites dst with the product, by the squared entries if asked.
	multiply(pool *parallel.Pool, dst, x []float64, squares bool)
	// entries may visit zeros too.
	entries(visit func(i, j int, v float64))
	bytes() int
}

// A Matrix is immutable and safe for concurrent use.
type Matrix struct {
	rows, cols, nonzeros int
	symmetric            bool
	forward, backward    layout // M and Mᵀ
}

// New validates m and copies it. With symmetrize it stores (M+Mᵀ)/2.
func New(m *blas.SparseMatrix, symmetrize bool) (*Matrix, error) {
	s, err := view(m)
	if err != nil {
		return nil, err
	}
	if symmetrize && s.rows != s.cols {
		return nil, fmt.Errorf("the matrix is %d x %d, but must be square", s.rows, s.cols)
	}
	pool := buildPool(s.nonzeros())
	defer pool.Close()
	canonical, err := s.checkEntriesOn(pool)
	if err != nil {
		return nil, err
	}
	if canonical {
		return build(pool, s, symmetrize), nil
	}
	merged, err := s.merged()
	if err != nil {
		return nil, err
	}
	return build(pool, merged, symmetrize), nil
}

// FromCells copies the matrix whose entries at returns.
func FromCells(rows, cols int, at func(i, j int) float64) (*Matrix, error) {
	if err := checkDims(rows, cols); err != nil {
		return nil, err
	}
	count := 0
	for i := range rows {
		for j := range cols {
			if at(i, j) != 0 {
				count++
			}
		}
	}
	s := emptySource(rows, cols, count)
	for i := range rows {
		for j := range cols {
			s.push(int32(j), at(i, j))
		}
		s.start[i+1] = len(s.value)
	}
	if _, err := s.checkEntries(); err != nil {
		return nil, err
	}
	pool := buildPool(count)
	defer pool.Close()
	return build(pool, s, false), nil
}

// Building a matrix with more than parallelBuild entries takes a few threads, but
// no more than buildThreads, because each needs a workspace.
const parallelBuild, buildThreads = 1 << 18, 4

func buildPool(entries int) *parallel.Pool {
	if entries <= parallelBuild {
		return nil
	}
	return parallel.NewPool(min(runtime.GOMAXPROCS(0), buildThreads))
}

func build[I index](pool *parallel.Pool, s *source[I], symmetrize bool) *Matrix {
	switch {
	case s.symmetric(pool):
		return buildSymmetric(pool, s)
	case symmetrize:
		return buildSymmetric(pool, s.symmetricPart(pool))
	}
	m := &Matrix{rows: s.rows, cols: s.cols, nonzeros: s.nonzeros(), forward: newStrips(pool, s)}
	// This is the last use of s, so the second layout can take its memory.
	m.backward = newStrips(pool, s.transposed(pool))
	return m
}

func buildSymmetric[I index](pool *parallel.Pool, s *source[I]) *Matrix {
	m := &Matrix{rows: s.rows, cols: s.cols, nonzeros: s.nonzeros(), symmetric: true}
	if suitsTriangle(m.rows, m.nonzeros) {
		m.forward = newTriangle(s)
	} else {
		m.forward = newStrips(pool, s)
	}
	m.backward = m.forward
	return m
}

// Dims returns the number of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// Nonzeros returns the number of entries that Entries visits.
func (m *Matrix) Nonzeros() int { return m.nonzeros }

// Symmetric reports whether M equals Mᵀ exactly.
func (m *Matrix) Symmetric() bool { return m.symmetric }

// Entries visits each nonzero once.
func (m *Matrix) Entries(visit func(i, j int, v float64)) {
	m.forward.entries(func(i, j int, v float64) {
		if v != 0 {
			visit(i, j, v)
		}
	})
}

// Bytes returns the size of the indices and values that Apply reads.
func (m *Matrix) Bytes() int { return m.forward.bytes() }

// Apply sets dst to M x.
func (m *Matrix) Apply(pool *parallel.Pool, dst, x []float64) {
	CheckLengths(dst, x, m.rows, m.cols)
	m.forward.multiply(pool, dst, x, false)
}

// ApplyT sets dst to Mᵀx.
func (m *Matrix) ApplyT(pool *parallel.Pool, dst, x []float64) {
	CheckLengths(dst, x, m.cols, m.rows)
	m.backward.multiply(pool, dst, x, false)
}

// ApplySquares sets dst[i] to Σⱼ Mᵢⱼ² x[j].
func (m *Matrix) ApplySquares(pool *parallel.Pool, dst, x []float64) {
	CheckLengths(dst, x, m.rows, m.cols)
	m.forward.multiply(pool, dst, x, true)
}

// ApplySquaresT sets dst[j] to Σᵢ Mᵢⱼ² x[i].
func (m *Matrix) ApplySquaresT(pool *parallel.Pool, dst, x []float64) {
	CheckLengths(dst, x, m.cols, m.rows)
	m.backward.multiply(pool, dst, x, true)
}

// CheckLengths panics unless dst has length rows and x has length cols. The
// assembly kernels check no bounds of their own.
func CheckLengths(dst, x []float64, rows, cols int) {
	if len(dst) != rows || len(x) != cols {
		panic(fmt.Sprintf("operator: the product maps length %d to length %d, but x has length %d and dst has length %d",
			cols, rows, len(x), len(dst)))
	}
}
