package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// An evaluator makes every call of a model's operators and closures, and counts
// the gradients. One goroutine uses it.
type evaluator struct {
	*model
	pool      *parallel.Pool
	space     *vec.Space
	gradients int

	partial  []float64 // a term of pull
	gathered []float64 // a vector on a quadratic's support
	sums     []float64 // the objective's sum, then one for each quadratic
}

func newEvaluator(m *model, pool *parallel.Pool) *evaluator {
	e := &evaluator{model: m, pool: pool, space: vec.NewSpace(pool), sums: make([]float64, 1+len(m.quads))}
	if len(m.blocks) > 1 || m.hasClosureRows {
		e.partial = make([]float64, m.n)
	}
	var widest int
	for _, quad := range m.quads {
		widest = max(widest, len(quad.Vars))
	}
	e.gathered = make([]float64, widest)
	return e
}

// evaluate completes p from p.x with fresh products.
func (e *evaluator) evaluate(p point) {
	e.multiply(p)
	if e.function == nil {
		e.space.Axpy(p.grad, 1, e.c)
	}
	for j := range e.quads {
		if quad := &e.quads[j]; quad.C != nil {
			e.space.Axpy(p.slope(quad), 1, quad.C)
		}
	}
	e.complete(p)
}

// multiply sets the cache of p to the products of p.x with each matrix.
func (e *evaluator) multiply(p point) {
	if e.q != nil {
		e.applyQ(p.grad, p.x)
	} else {
		clear(p.grad)
	}
	for _, b := range e.blocks {
		b.op.Apply(e.pool, p.rows[b.from:b.to], p.x)
	}
	for j := range e.quads {
		if quad := &e.quads[j]; quad.Q != nil {
			quad.Q.Apply(e.pool, p.slope(quad), e.support(quad, p.x))
		} else {
			clear(p.slope(quad))
		}
	}
}

func (e *evaluator) applyQ(dst, x []float64) {
	e.gradients++
	e.q.Apply(e.pool, dst, x)
}

func (e *evaluator) callObjective(grad, x []float64) float64 {
	e.gradients++
	return e.function(grad, x)
}

// extrapolate completes p, where p.x = a.x + t (a.x − b.x). Whatever is affine
// in x follows from a and b without a product.
func (e *evaluator) extrapolate(p point, t float64, a, b point) {
	e.space.Extrapolate(p.cache, t, a.cache, b.cache)
	e.complete(p)
}

// complete fills in all that is not affine in x.
func (e *evaluator) complete(p point) {
	if e.function != nil {
		e.sums[0] = e.callObjective(p.grad, p.x)
	} else {
		e.sums[0] = e.quadraticValue(p.x, p.grad, e.c)
	}
	if e.closures.Values != nil {
		e.closures.Values(p.rows[e.endLinear:e.endSplit], p.x)
	}
	for j := range e.quads {
		quad := &e.quads[j]
		e.sums[1+j] = e.quadraticValue(e.support(quad, p.x), p.slope(quad), quad.C)
	}
	e.world.Reduce(e.sums, nil)
	*p.value = e.sums[0]
	for j := range e.quads {
		p.rows[e.quads[j].row] = e.sums[1+j] + e.quads[j].D
	}
}

// quadraticValue returns this rank's share of ½ xᵀQx + cᵀx, from grad = Qx + c.
func (e *evaluator) quadraticValue(x, grad, c []float64) float64 {
	value := e.space.Dot(x, grad)
	if c != nil {
		value += e.space.Dot(x, c)
	}
	return value / 2
}

// pull sets dst to the sum of the rows' gradients at p, weighted by u.
func (e *evaluator) pull(dst []float64, p point, u []float64) {
	if len(e.blocks) == 0 {
		clear(dst)
	}
	for i, b := range e.blocks {
		if i == 0 {
			b.op.ApplyT(e.pool, dst, u[b.from:b.to])
			continue
		}
		b.op.ApplyT(e.pool, e.partial, u[b.from:b.to])
		e.space.Axpy(dst, 1, e.partial)
	}
	if e.closures.JacobianT != nil {
		e.closures.JacobianT(e.partial, p.x, u[e.endLinear:e.endSplit])
		e.space.Axpy(dst, 1, e.partial)
	}
	e.addSlopes(dst, p, u)
}

// addSlopes adds the slopes of p, weighted by u, to dst.
func (e *evaluator) addSlopes(dst []float64, p point, u []float64) {
	for j := range e.quads {
		quad := &e.quads[j]
		switch weight, slope := u[quad.row], p.slope(quad); {
		case weight == 0:
		case quad.Vars == nil:
			e.space.Axpy(dst, weight, slope)
		default:
			for k, i := range quad.Vars {
				dst[i] += weight * slope[k]
			}
		}
	}
}

// support returns the part of x that quad sees, valid until the next call.
func (e *evaluator) support(quad *quadratic, x []float64) []float64 {
	if quad.Vars == nil {
		return x
	}
	for k, i := range quad.Vars {
		e.gathered[k] = x[i]
	}
	return e.gathered[:len(quad.Vars)]
}

// variable returns the index in x of entry k of the support.
func (q *quadratic) variable(k int) int {
	if q.Vars == nil {
		return k
	}
	return q.Vars[k]
}

// dot returns xᵀy over all ranks, and norm the 2-norm.
func (e *evaluator) dot(x, y []float64) float64 { return vec.Total(e.world, e.space.Dot(x, y)) }
func (e *evaluator) norm(x []float64) float64   { return math.Sqrt(e.dot(x, x)) }
