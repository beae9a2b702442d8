package secant

import (
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// A pair whose pivot is below leastPivot of its diagonal entry adds only rounding.
const leastPivot = 1e-12

// A compact is the form of Byrd, Nocedal and Schnabel (1994). With B₀ the diagonal,
// E + L the diagonal and lower triangle of SᵀY, and T = SᵀB₀S + L E⁻¹Lᵀ,
//
//	Bv = B₀(v − Sa) − Yb,  where  Ta = SᵀB₀v + L E⁻¹Yᵀv  and  Eb = Lᵀa − Yᵀv.
type compact struct {
	memory   *Memory
	products []float64 // by row i: the entries up to the diagonal of SᵀB₀S, and then of SᵀY
	factor   []float64 // Cholesky's, of T
	weights  []float64 // a, and then b

	dst, v                []float64 // arguments of the tasks; dst is also scratch
	gramTask, projectTask func(lo, hi int, sums, maxes []float64)
	combineTask           func(lo, hi int)
}

func (c *compact) scaled(i, j int) *float64 { return &c.products[2*(i*c.memory.count+j)] }
func (c *compact) mixed(i, j int) *float64  { return &c.products[2*(i*c.memory.count+j)+1] }

// Prepare comes between any change and Multiply. It overwrites work, and drops old pairs
// that rounding cannot tell from the newer ones.
func (m *Memory) Prepare(work []float64) {
	if pairs := len(m.s); m.compact == nil {
		c := &compact{memory: m, products: make([]float64, 2*pairs*pairs), factor: make([]float64, pairs*pairs), weights: make([]float64, 2*pairs)}
		c.gramTask, c.projectTask, c.combineTask = c.gramSpan, c.projectSpan, c.combineSpan
		m.compact = c
	}
	for m.compact.dst = work; m.count > 0 && !m.compact.factorize(); {
		m.dropOldest()
	}
}

func (c *compact) factorize() bool {
	e, k := c.memory.eval, c.memory.count
	e.Pool.Reduce(e.Model.N, c.products, nil, c.gramTask)
	e.Model.World.Reduce(c.products, nil)
	for i := range k {
		for j := range i + 1 {
			sum := *c.scaled(i, j)
			for l := range j {
				sum += *c.mixed(i, l) * *c.mixed(j, l) / *c.mixed(l, l)
			}
			c.factor[i*k+j] = sum
		}
		c.weights[i] = c.factor[i*k+i]
	}
	_, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: k, Stride: k, Data: c.factor})
	for i := 0; ok && i < k; i++ {
		ok = c.factor[i*k+i]*c.factor[i*k+i] > leastPivot*c.weights[i]
	}
	return ok
}

func (c *compact) gramSpan(lo, hi int, sums, _ []float64) {
	m := c.memory
	for i := range m.count {
		s := m.s[i][lo:hi]
		scaled := floats.DivTo(c.dst[lo:hi], s, m.Inverse[lo:hi])
		for j := range i + 1 {
			sums[2*(i*m.count+j)], sums[2*(i*m.count+j)+1] = kernel.Dot(scaled, m.s[j][lo:hi]), kernel.Dot(s, m.y[j][lo:hi])
		}
	}
}

// Multiply sets dst, which is not v, to Bv.
func (m *Memory) Multiply(dst, v []float64) {
	c, e, k := m.compact, m.eval, m.count
	c.dst, c.v = dst, v
	e.Pool.Reduce(len(v), c.weights, nil, c.projectTask)
	if e.Model.World.Reduce(c.weights[:2*k], nil); k == 0 {
		return
	}
	a, b := c.weights[:k], c.weights[k:2*k]
	for i := range a {
		for j := range i {
			a[i] += *c.mixed(i, j) * b[j] / *c.mixed(j, j)
		}
	}
	factor, column := blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: k, Stride: k, Data: c.factor}, blas64.Vector{N: k, Inc: 1, Data: a}
	blas64.Trsv(blas.NoTrans, factor, column)
	blas64.Trsv(blas.Trans, factor, column)
	for j := range b {
		sum := -b[j]
		for i := j + 1; i < k; i++ {
			sum += *c.mixed(i, j) * a[i]
		}
		b[j] = sum / *c.mixed(j, j)
	}
	e.Pool.Range(len(v), c.combineTask)
}

func (c *compact) projectSpan(lo, hi int, sums, _ []float64) {
	m, v := c.memory, c.v[lo:hi]
	scaled := floats.DivTo(c.dst[lo:hi], v, m.Inverse[lo:hi])
	for i := range m.count {
		sums[i], sums[m.count+i] = kernel.Dot(m.s[i][lo:hi], scaled), kernel.Dot(m.y[i][lo:hi], v)
	}
}

func (c *compact) combineSpan(lo, hi int) {
	m, dst := c.memory, c.dst[lo:hi]
	copy(dst, c.v[lo:hi])
	for i := range m.count {
		kernel.Axpy(dst, -c.weights[i], m.s[i][lo:hi])
	}
	floats.Div(dst, m.Inverse[lo:hi])
	for i := range m.count {
		kernel.Axpy(dst, -c.weights[m.count+i], m.y[i][lo:hi])
	}
}
