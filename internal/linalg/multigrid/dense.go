package multigrid

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

const (
	// firstShift is added to the unit diagonal, so that the pivots of a singular
	// matrix stand above the rounding errors of the factorization.
	firstShift = 0x1p-48
	// shiftGrowth raises the shift after a failure, in few enough tries.
	shiftGrowth = 256
)

// A denseSolver holds the Cholesky factor of a small matrix scaled to a unit diagonal.
type denseSolver struct {
	scale []float64
	upper blas64.Triangular
}

// factor takes the least shift that works. If the matrix is far from definite,
// only its diagonal is used.
func (d *denseSolver) factor(g *graph) {
	n := g.n
	d.scale = resized(d.scale, n)
	a := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: max(n, 1), Data: resized(d.upper.Data, n*n)}
	for shift := firstShift; shift <= 1; shift *= shiftGrowth {
		d.assemble(a.Data, g, shift)
		var ok bool
		if d.upper, ok = lapack64.Potrf(a); ok {
			return
		}
	}
	clear(a.Data)
	for i := range n {
		a.Data[i*n+i] = 1
	}
}

// assemble sets the scale, and the upper triangle of a.
func (d *denseSolver) assemble(a []float64, g *graph, shift float64) {
	n, diagonal := g.n, d.scale
	clear(a)
	copy(diagonal, g.excess)
	for _, s := range g.spans {
		for _, e := range s.inner {
			diagonal[e.i] += e.weight
			diagonal[e.j] += e.weight
			a[int(e.j)*n+int(e.i)] -= e.weight
		}
		for _, e := range s.crossing {
			diagonal[e.i] += e.weight
			a[int(e.j)*n+int(e.i)] -= e.weight
		}
	}
	for i := range n {
		d.scale[i] = math.Sqrt(safeInverse(diagonal[i]))
		for j := range i {
			a[j*n+i] = a[j*n+i] * d.scale[i] * d.scale[j]
		}
		a[i*n+i] = 1 + shift
	}
}

func (d *denseSolver) solve(x, r []float64) {
	v := blas64.Vector{N: len(x), Inc: 1, Data: x}
	multiply(x, d.scale, r)
	blas64.Trsv(blas.Trans, d.upper, v)
	blas64.Trsv(blas.NoTrans, d.upper, v)
	multiply(x, d.scale, x)
}
