package kernels

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/linalg/random"
)

// A pattern builds a square matrix of about n rows or, if it is dense, n cells.
type pattern struct {
	name  string
	build func(n int) *sparse.CSR
}

var patterns = []pattern{
	{"stencil", func(n int) *sparse.CSR { return stencil(n, varying) }},
	{"stencil, constant", func(n int) *sparse.CSR { return stencil(n, laplacian) }},
	{"no locality", func(n int) *sparse.CSR { return scattered(n, func(int) int { return 11 }) }},
	{"power-law rows", powerLaw},
	{"a few dense rows", fewDenseRows},
	{"dense", func(n int) *sparse.CSR { return dense(n, varying) }},
	{"dense, symmetric", func(n int) *sparse.CSR {
		return dense(n, func(i, j int) float64 { return varying(min(i, j), max(i, j)) })
	}},
}

func varying(i, j int) float64 { return 2*random.Uniform(uint64(i), j) - 1 }

func laplacian(i, j int) float64 {
	if i == j {
		return 4
	}
	return -1
}

// assemble builds an n x n matrix. columns appends those of row i, in any order.
func assemble(n int, columns func(row []int, i int) []int, value func(i, j int) float64) *sparse.CSR {
	start := make([]int, n+1)
	var row, column []int
	var data []float64
	for i := range n {
		row = columns(row[:0], i)
		slices.Sort(row)
		for _, j := range slices.Compact(row) {
			column, data = append(column, j), append(data, value(i, j))
		}
		start[i+1] = len(data)
	}
	return sparse.NewCSR(n, n, start, column, data)
}

// stencil has five points on a square grid.
func stencil(n int, value func(i, j int) float64) *sparse.CSR {
	side := int(math.Sqrt(float64(n)))
	return assemble(side*side, func(row []int, i int) []int {
		for _, j := range [...]int{i - side, i - 1, i, i + 1, i + side} {
			if j >= 0 && j < side*side && (j/side == i/side || j%side == i%side) {
				row = append(row, j)
			}
		}
		return row
	}, value)
}

func dense(cells int, value func(i, j int) float64) *sparse.CSR {
	n := int(math.Sqrt(float64(cells)))
	return assemble(n, func(row []int, _ int) []int { return everyColumn(row, n) }, value)
}

func everyColumn(row []int, n int) []int {
	for j := range n {
		row = append(row, j)
	}
	return row
}

// scattered draws length(i) columns for row i, and fills a row of length n or more.
func scattered(n int, length func(i int) int) *sparse.CSR {
	rng := rand.New(rand.NewPCG(1, 1))
	return assemble(n, func(row []int, i int) []int {
		count := length(i)
		if count >= n {
			return everyColumn(row, n)
		}
		for range count {
			row = append(row, rng.IntN(n))
		}
		return row
	}, varying)
}

// powerLaw has row lengths from a Pareto distribution of shape 1.2.
func powerLaw(n int) *sparse.CSR {
	return scattered(n, func(i int) int { return int(min(2*math.Pow(1-random.Uniform(0, i), -1/1.2), float64(n))) })
}

func fewDenseRows(n int) *sparse.CSR {
	return scattered(n, func(i int) int {
		if i%(n/4) == n/8 {
			return n
		}
		return 3
	})
}
