// Package csr is a plain matrix in compressed rows, for algorithms that walk the
// entries. Package matrix has the layouts that multiply fastest.
package csr

import "github.com/sparseopt/sparseopt/internal/linalg/pages"

// A Matrix holds the entries of row i at [Start[i], Start[i+1]), in any order.
type Matrix struct {
	Cols   int
	Start  []int
	Column []int32
	Value  []float64
}

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return len(m.Start) - 1 }

// Row returns the entries of row i.
func (m *Matrix) Row(i int) ([]int32, []float64) {
	lo, hi := m.Start[i], m.Start[i+1]
	return m.Column[lo:hi], m.Value[lo:hi]
}

// Collect returns the matrix of the entries that list visits. It calls list twice,
// and keeps the order of the visits within each row.
func Collect(rows, cols int, list func(visit func(i, j int, v float64))) *Matrix {
	start := pages.Make[int](rows + 2)
	list(func(i, _ int, _ float64) { start[i+2]++ })
	for i := range rows {
		start[i+2] += start[i+1]
	}
	column, value := pages.Make[int32](start[rows+1]), pages.Make[float64](start[rows+1])
	list(func(i, j int, v float64) {
		k := start[i+1]
		column[k], value[k], start[i+1] = int32(j), v, k+1
	})
	return &Matrix{cols, start[:rows+1], column, value}
}

// Transposed returns mᵀ, with the columns of each row in rising order.
func (m *Matrix) Transposed() *Matrix {
	return Collect(m.Cols, m.Rows(), func(visit func(i, j int, v float64)) {
		for i := range m.Rows() {
			for k := m.Start[i]; k < m.Start[i+1]; k++ {
				visit(int(m.Column[k]), i, m.Value[k])
			}
		}
	})
}
