package family

import (
	"context"
	"math/rand/v2"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// A generator holds the draws of one problem. After a failure, which it keeps
// in err, its matrices come out empty, so that a recipe needs no error paths.
type generator struct {
	*rand.Rand
	ctx  context.Context
	pool *parallel.Pool
	n    int
	rho  float64
	err  error
}

// entries collects a matrix. Repeats add up.
type entries struct{ list triplet.List }

func (e *entries) add(i, j int, value float64) {
	e.list.Add(triplet.Entry{Row: int32(i), Col: int32(j), Value: value})
}

func (e *entries) addLower(i, j int, value float64) { e.add(max(i, j), min(i, j), value) }

func (e *entries) addIdentity(n int, weight float64) {
	for i := range n {
		e.add(i, i, weight)
	}
}

// addSquare adds the lower triangle of weight·vvᵀ for a sparse v, whose indices may repeat.
func (e *entries) addSquare(weight float64, indices []int, values []float64) {
	for a, i := range indices {
		for b, j := range indices {
			if i >= j {
				e.add(i, j, weight*values[a]*values[b])
			}
		}
	}
}

// matrix assembles rows × n entries, and releases them.
func (g *generator) matrix(rows int, e *entries) *sparse.CSR { return g.assemble(rows, g.n, e) }

func (g *generator) assemble(rows, columns int, e *entries) *sparse.CSR {
	list := e.list
	e.list = nil
	m, err := triplet.Assemble(g.ctx, g.pool, rows, columns, triplet.General, list)
	if err != nil {
		g.err = err
		return sparse.NewCSR(rows, columns, make([]int, rows+1), nil, nil)
	}
	return m
}

func (g *generator) normal(n int, scale float64) []float64 {
	return draw(n, func() float64 { return scale * g.NormFloat64() })
}

func (g *generator) uniform(n int, low, high float64) []float64 {
	return draw(n, func() float64 { return low + (high-low)*g.Float64() })
}

func draw(n int, next func() float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = next()
	}
	return v
}

func (g *generator) boxed(p *Problem, lower, upper float64) *Problem {
	p.Lower, p.Upper = constant(g.n, lower), constant(g.n, upper)
	return p
}

// scattered returns a matrix with perRow normal entries at random places in each row.
func (g *generator) scattered(rows, perRow int) *sparse.CSR {
	var e entries
	for k := range rows * perRow {
		e.add(k/perRow, g.IntN(g.n), g.NormFloat64())
	}
	return g.matrix(rows, &e)
}

// scatteredSymmetric returns the lower triangle of a symmetric matrix with about
// 2·perRow normal entries a row, and a diagonal that sets its least eigenvalue.
func (g *generator) scatteredSymmetric(perRow int, least float64) *sparse.CSR {
	var e entries
	for i := range g.n {
		e.add(i, i, 0)
		for range perRow {
			e.addLower(i, (i+1+g.IntN(g.n-1))%g.n, g.NormFloat64())
		}
	}
	m := g.matrix(g.n, &e)
	if g.err != nil {
		return m
	}
	half, err := operator.Symmetric(m) // half the matrix, as its diagonal is still zero
	if g.err = err; err != nil {
		return m
	}
	// A Ritz value's error is about the square of the residual that Tol bounds.
	spectrum, err := lanczos.Run(g.ctx, g.pool, func(dst, x []float64) { half.Apply(g.pool, dst, x) },
		g.normal(g.n, 1), lanczos.Options{MaxSteps: 500, Tol: 1e-3, End: lanczos.LeastEnd})
	g.err = err
	raw := m.RawMatrix()
	for _, end := range raw.Indptr[1:] {
		raw.Data[end-1] = least - 2*spectrum.Least
	}
	return m
}

func times(m *sparse.CSR, x []float64) []float64 {
	product := make([]float64, m.RawMatrix().I)
	m.MulVecTo(product, false, x)
	return product
}
