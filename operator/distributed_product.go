package operator

import (
	"github.com/sparseopt/sparseopt/internal/linalg/matrix"
	"github.com/sparseopt/sparseopt/parallel"
)

// A distributed operator is one rank's rows of a matrix, in two parts: inner
// needs only the rank's own block of x, and is multiplied while the ghosts that
// outer needs are on their way.
type distributed struct {
	firstRow, firstCol int
	symmetric          bool

	inner   *matrix.Matrix
	outer   *matrix.Matrix // len(border) x len(ghosts)
	border  []int          // the rows of this block that have an entry in outer
	ghosts  []int          // the columns of outer, in the whole matrix
	partial []float64      // one value for each of border
	halo    *parallel.Halo
}

// A localProduct is one of the products of a *matrix.Matrix.
type localProduct func(m *matrix.Matrix, pool *parallel.Pool, dst, x []float64)

func (d *distributed) Dims() (rows, cols int) { return d.inner.Dims() }
func (d *distributed) Nonzeros() int          { return d.inner.Nonzeros() + d.outer.Nonzeros() }
func (d *distributed) Symmetric() bool        { return d.symmetric }

func (d *distributed) Entries(visit func(i, j int, v float64)) {
	d.inner.Entries(func(i, j int, v float64) { visit(d.firstRow+i, d.firstCol+j, v) })
	d.outer.Entries(func(i, j int, v float64) { visit(d.firstRow+d.border[i], d.ghosts[j], v) })
}

func (d *distributed) Apply(pool *parallel.Pool, dst, x []float64) {
	d.forward((*matrix.Matrix).Apply, pool, dst, x)
}

func (d *distributed) ApplySquares(pool *parallel.Pool, dst, x []float64) {
	d.forward((*matrix.Matrix).ApplySquares, pool, dst, x)
}

func (d *distributed) ApplyT(pool *parallel.Pool, dst, x []float64) {
	d.backward((*matrix.Matrix).ApplyT, pool, dst, x)
}

func (d *distributed) ApplySquaresT(pool *parallel.Pool, dst, x []float64) {
	d.backward((*matrix.Matrix).ApplySquaresT, pool, dst, x)
}

func (d *distributed) forward(product localProduct, pool *parallel.Pool, dst, x []float64) {
	rows, cols := d.Dims()
	matrix.CheckLengths(dst, x, rows, cols)
	ghosts := d.halo.Fetch(x, func() { product(d.inner, pool, dst, x) })
	product(d.outer, pool, d.partial, ghosts)
	for k, i := range d.border {
		dst[i] += d.partial[k]
	}
}

func (d *distributed) backward(product localProduct, pool *parallel.Pool, dst, x []float64) {
	rows, cols := d.Dims()
	matrix.CheckLengths(dst, x, cols, rows)
	for k, i := range d.border {
		d.partial[k] = x[i]
	}
	d.halo.Deliver(dst,
		func(ghosts []float64) { product(d.outer, pool, ghosts, d.partial) },
		func() { product(d.inner, pool, dst, x) })
}
