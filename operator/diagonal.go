package operator

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/matrix"
	"github.com/sparseopt/sparseopt/parallel"
)

// Diagonal returns the square operator with a copy of d on its diagonal. It is
// safe for concurrent use.
func Diagonal(d []float64) Operator {
	d = slices.Clone(d)
	return &diagonal{
		d: d,
		times: func(dst, x []float64, lo, hi int) {
			dst, x = dst[lo:hi], x[lo:hi]
			for i, v := range d[lo:hi] {
				dst[i] = v * x[i]
			}
		},
		timesSquares: func(dst, x []float64, lo, hi int) {
			for i := lo; i < hi; i++ {
				dst[i] = d[i] * d[i] * x[i]
			}
		},
	}
}

type diagonal struct {
	d                   []float64
	times, timesSquares spanFunc
}

func (d *diagonal) Dims() (rows, cols int) { return len(d.d), len(d.d) }
func (d *diagonal) Symmetric() bool        { return true }

func (d *diagonal) Apply(pool *parallel.Pool, dst, x []float64) {
	matrix.CheckLengths(dst, x, len(d.d), len(d.d))
	fillSpans(pool, parallel.MaxSpan, d.times, dst, x)
}

func (d *diagonal) ApplySquares(pool *parallel.Pool, dst, x []float64) {
	matrix.CheckLengths(dst, x, len(d.d), len(d.d))
	fillSpans(pool, parallel.MaxSpan, d.timesSquares, dst, x)
}

func (d *diagonal) ApplyT(pool *parallel.Pool, dst, x []float64) { d.Apply(pool, dst, x) }

func (d *diagonal) ApplySquaresT(pool *parallel.Pool, dst, x []float64) {
	d.ApplySquares(pool, dst, x)
}

func (d *diagonal) Nonzeros() int {
	count := 0
	d.Entries(func(int, int, float64) { count++ })
	return count
}

func (d *diagonal) Entries(visit func(i, j int, v float64)) {
	for i, v := range d.d {
		if v != 0 {
			visit(i, i, v)
		}
	}
}
