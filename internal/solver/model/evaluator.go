package model

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// An Evaluator makes every call of a Model's operators and closures. One
// goroutine uses it, and under MPI its methods are collective.
type Evaluator struct {
	Model *Model
	Pool  *parallel.Pool
	Space *vec.Space
	// Gradients counts the products with Q and the calls of the objective.
	Gradients int

	partial  []float64 // one term of a sum over the kinds of rows
	gathered []float64 // a vector on a quadratic's support
	sums     []float64 // the objective's sum, then one for each quadratic

	sharpener     sharpener
	onlyShortSums bool // RunningSums has found no long one
}

// NewEvaluator returns an Evaluator that works on pool.
func NewEvaluator(m *Model, pool *parallel.Pool) *Evaluator {
	e := &Evaluator{Model: m, sums: make([]float64, 1+len(m.Quads))}
	e.UsePool(pool)
	if len(m.Blocks) > 1 || m.HasClosureRows {
		e.partial = make([]float64, m.N)
	}
	var widest int
	for _, quad := range m.Quads {
		widest = max(widest, len(quad.Vars))
	}
	e.gathered = make([]float64, widest)
	return e
}

// UsePool moves the work to another pool.
func (e *Evaluator) UsePool(pool *parallel.Pool) { e.Pool, e.Space = pool, vec.NewSpace(pool) }

// Evaluate completes p from p.X with fresh products.
func (e *Evaluator) Evaluate(p Point) {
	m := e.Model
	e.Multiply(p)
	if m.Function == nil {
		e.Space.Axpy(p.Grad, 1, m.C)
	}
	for j := range m.Quads {
		if quad := &m.Quads[j]; quad.C != nil {
			e.Space.Axpy(p.QuadGrad(quad), 1, quad.C)
		}
	}
	e.Complete(p)
	e.sharpenQuadratics(p)
}

// Multiply sets the cache of p to the products of p.X with each matrix.
func (e *Evaluator) Multiply(p Point) {
	m := e.Model
	if m.Q != nil {
		e.ApplyQ(p.Grad, p.X)
	} else {
		clear(p.Grad)
	}
	for _, b := range m.Blocks {
		b.Op.Apply(e.Pool, p.Rows[b.From:b.To], p.X)
	}
	for j := range m.Quads {
		if quad := &m.Quads[j]; quad.Q != nil {
			quad.Q.Apply(e.Pool, p.QuadGrad(quad), e.Support(quad, p.X))
		} else {
			clear(p.QuadGrad(quad))
		}
	}
}

// ApplyQ sets dst to Qx.
func (e *Evaluator) ApplyQ(dst, x []float64) {
	e.Gradients++
	e.Model.Q.Apply(e.Pool, dst, x)
}

// CallObjective calls the objective's closure.
func (e *Evaluator) CallObjective(grad, x []float64) float64 {
	e.Gradients++
	return e.Model.Function(grad, x)
}

// Extrapolate completes p, where p.X = a.X + t (a.X − b.X). Whatever is affine
// in x follows from a and b without a product.
func (e *Evaluator) Extrapolate(p Point, t float64, a, b Point) {
	e.Space.Extrapolate(p.Cache, t, a.Cache, b.Cache)
	e.Complete(p)
}

// Predict is Extrapolate with the objective taken for a quadratic, so that its
// closure is not called.
func (e *Evaluator) Predict(p Point, t float64, a, b Point) {
	n := e.Model.N
	e.Space.Extrapolate(p.Cache[n:], t, a.Cache[n:], b.Cache[n:])
	e.completeRows(p, 0)
	*p.Value = *a.Value + e.Space.PredictQuadratic(p.Grad, p.X, t, a.X, a.Grad, b.Grad)
}

// Complete fills in all of p that is not affine in x.
func (e *Evaluator) Complete(p Point) {
	if e.Model.Function != nil {
		e.completeRows(p, e.CallObjective(p.Grad, p.X))
	} else {
		e.completeRows(p, e.quadraticValue(p.X, p.Grad, e.Model.C))
	}
}

// completeRows also takes this rank's share of g(x), which travels in the same message.
func (e *Evaluator) completeRows(p Point, objective float64) {
	m := e.Model
	e.sums[0] = objective
	e.ClosureValues(p.Rows[m.EndLinear:m.EndClosures], p.X)
	for j := range m.Quads {
		quad := &m.Quads[j]
		e.sums[1+j] = e.quadraticValue(e.Support(quad, p.X), p.QuadGrad(quad), quad.C)
	}
	m.World.Reduce(e.sums, nil)
	*p.Value = e.sums[0]
	for j := range m.Quads {
		p.Rows[m.Quads[j].Row] = e.sums[1+j] + m.Quads[j].D
	}
}

// ClosureValues sets dst, which holds the closures' rows alone, to their values at x.
func (e *Evaluator) ClosureValues(dst, x []float64) {
	m := e.Model
	for _, c := range m.Closures {
		c.Values(dst[c.From-m.EndLinear:c.To-m.EndLinear], x)
	}
}

// quadraticValue returns this rank's share of ½ xᵀQx + cᵀx, from grad = Qx + c.
func (e *Evaluator) quadraticValue(x, grad, c []float64) float64 {
	value := e.Space.Dot(x, grad)
	if c != nil {
		value += e.Space.Dot(x, c)
	}
	return value / 2
}

// JacobianT sets dst to Jᵀu, the sum of the rows' gradients at p weighted by u.
func (e *Evaluator) JacobianT(dst []float64, p Point, u []float64) {
	e.LinearPull(dst, u)
	e.AddCurvedPull(dst, p, u)
}

// LinearPull sets dst to the linear rows' part of Jᵀu.
func (e *Evaluator) LinearPull(dst, u []float64) {
	m := e.Model
	if len(m.Blocks) == 0 {
		clear(dst)
	}
	for i, b := range m.Blocks {
		if i == 0 {
			b.Op.ApplyT(e.Pool, dst, u[b.From:b.To])
			continue
		}
		b.Op.ApplyT(e.Pool, e.partial, u[b.From:b.To])
		e.Space.Axpy(dst, 1, e.partial)
	}
}

// AddCurvedPull adds the other rows' part to dst.
func (e *Evaluator) AddCurvedPull(dst []float64, p Point, u []float64) {
	e.addClosurePull(dst, p.X, u[e.Model.EndLinear:e.Model.EndClosures])
	e.AddQuadGrads(dst, p, u)
}

// addClosurePull takes the weights of the closures' rows alone.
func (e *Evaluator) addClosurePull(dst, x, weights []float64) {
	m := e.Model
	for _, c := range m.Closures {
		c.JacobianT(e.partial, x, weights[c.From-m.EndLinear:c.To-m.EndLinear])
		e.Space.Axpy(dst, 1, e.partial)
	}
}

// Jacobian sets dst to Jd, the rows' derivatives along d at p. Those of the
// closures are not known, and are set to zero.
func (e *Evaluator) Jacobian(dst []float64, p Point, d []float64) {
	m := e.Model
	for _, b := range m.Blocks {
		b.Op.Apply(e.Pool, dst[b.From:b.To], d)
	}
	clear(dst[m.EndLinear:m.EndClosures])
	e.QuadDerivatives(dst, p, d)
}

// QuadDerivatives sets the quadratic rows' part of Jd.
func (e *Evaluator) QuadDerivatives(dst []float64, p Point, d []float64) {
	m := e.Model
	for j := range m.Quads {
		quad := &m.Quads[j]
		dst[quad.Row] = e.Space.Dot(e.Support(quad, d), p.QuadGrad(quad))
	}
	if len(m.Quads) > 0 {
		m.World.Reduce(dst[m.EndClosures:], nil)
	}
}

// LagrangianGradient sets dst to ∇g + Jᵀu at an evaluated point.
func (e *Evaluator) LagrangianGradient(dst []float64, p Point, u []float64) {
	e.JacobianT(dst, p, u)
	e.Space.Axpy(dst, 1, p.Grad)
}

// AddQuadGrads adds the quadratic rows' part of Jᵀu to dst.
func (e *Evaluator) AddQuadGrads(dst []float64, p Point, u []float64) {
	for j := range e.Model.Quads {
		quad := &e.Model.Quads[j]
		switch weight, grad := u[quad.Row], p.QuadGrad(quad); {
		case weight == 0:
		case quad.Vars == nil:
			e.Space.Axpy(dst, weight, grad)
		default:
			for k, i := range quad.Vars {
				dst[i] += weight * grad[k]
			}
		}
	}
}

// Support returns the part of x that quad sees, valid until the next call.
func (e *Evaluator) Support(quad *Quadratic, x []float64) []float64 {
	if quad.Vars == nil {
		return x
	}
	for k, i := range quad.Vars {
		e.gathered[k] = x[i]
	}
	return e.gathered[:len(quad.Vars)]
}

// Dot returns xᵀy over all ranks.
func (e *Evaluator) Dot(x, y []float64) float64 { return vec.Total(e.Model.World, e.Space.Dot(x, y)) }

// Norm returns ‖x‖₂ over all ranks.
func (e *Evaluator) Norm(x []float64) float64 { return math.Sqrt(e.Dot(x, x)) }

// SquaredDistance returns Σ (x − y)²/w over all ranks. A nil y means zeros and a nil w ones.
func (e *Evaluator) SquaredDistance(x, y, w []float64) float64 {
	return vec.Total(e.Model.World, e.Space.SquaredDistance(x, y, w))
}
