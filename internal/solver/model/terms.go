package model

import (
	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
)

// The methods in this file measure the size of the terms of a sum, as the sum of
// their squares. They are exact for stored matrices, and estimates for closures.

const (
	// termProbes random products estimate the terms of a closure within a factor of
	// about two. Their entries vary in size, so that they all but never cancel.
	termProbes = 4
	// probeStep is the multiple of a vector over which a closure row is differenced:
	// the root of the rounding error.
	probeStep = 1e-8
)

// Terms sets dst[i] to Σⱼ Mᵢⱼ² v[j]².
func (e *Evaluator) Terms(op operator.Operator, dst, v []float64) {
	if _, shown := op.(stored.Squarer); shown {
		e.Squares(op, dst, v)
	} else {
		e.probeTerms(func(dst, x []float64) { op.Apply(e.Pool, dst, x) }, dst, v)
	}
}

func (e *Evaluator) probeTerms(apply func(dst, x []float64), dst, v []float64) {
	const variance = 1.0 / 3 // of a number that is uniform in [−1, 1)
	clear(dst)
	product := make([]float64, len(dst))
	for probe := range uint64(termProbes) {
		x := lanczos.Start(e.Pool, firstProbeSeed+probe, len(v))
		e.Space.Mul(x, x, v)
		apply(product, x)
		for i, value := range product {
			dst[i] += value * value / (termProbes * variance)
		}
	}
}

// RowTerms returns Σⱼ Jᵢⱼ² v[j]² for each row i, where J is the Jacobian at the
// evaluated point p. Closures are called only close by, and in the domain of h.
func (e *Evaluator) RowTerms(p Point, v []float64) []float64 {
	m := e.Model
	terms := make([]float64, m.Rows())
	for _, b := range m.Blocks {
		e.Terms(b.Op, terms[b.From:b.To], v)
	}
	if m.HasClosureRows {
		e.probeTerms(func(dst, direction []float64) { e.differenceRows(dst, p, direction) }, terms[m.EndLinear:m.EndClosures], v)
	}
	for j := range m.Quads {
		quad := &m.Quads[j]
		for k, slope := range p.QuadGrad(quad) {
			term := slope * v[quad.Variable(k)]
			terms[quad.Row] += term * term
		}
	}
	m.World.Reduce(terms[m.EndClosures:], nil)
	return terms
}

// differenceRows sets dst to the closure rows' derivatives along direction, which it overwrites.
func (e *Evaluator) differenceRows(dst []float64, p Point, direction []float64) {
	m := e.Model
	m.Nudge(direction, p.X, probeStep, direction)
	e.ClosureValues(dst, direction)
	for i, before := range p.Rows[m.EndLinear:m.EndClosures] {
		dst[i] = (dst[i] - before) / probeStep
		if !vec.Finite(dst[i]) {
			dst[i] = 0
		}
	}
}

// ColumnTerms returns Σᵢ Jᵢⱼ² u[i]² for each variable j.
func (e *Evaluator) ColumnTerms(p Point, u []float64) []float64 {
	m := e.Model
	terms, part := make([]float64, m.N), make([]float64, m.N)
	for _, b := range m.Blocks {
		e.Terms(operator.Transpose(b.Op), part, u[b.From:b.To])
		e.Space.Axpy(terms, 1, part)
	}
	if m.HasClosureRows {
		e.probeTerms(func(dst, w []float64) {
			clear(dst)
			e.addClosurePull(dst, p.X, w)
		}, part, u[m.EndLinear:m.EndClosures])
		e.Space.Axpy(terms, 1, part)
	}
	for j := range m.Quads {
		quad := &m.Quads[j]
		for k, slope := range p.QuadGrad(quad) {
			term := slope * u[quad.Row]
			terms[quad.Variable(k)] += term * term
		}
	}
	return terms
}

// HessianTerms returns Σₖ Hⱼₖ² v[k]² for each variable j, where H is the Hessian of
// the Lagrangian's quadratic parts under the multipliers u.
func (e *Evaluator) HessianTerms(u, v []float64) []float64 {
	terms := e.ObjectiveTerms(v)
	e.AddRowHessianTerms(terms, u, v)
	return terms
}

// ObjectiveTerms returns Q's part of HessianTerms.
func (e *Evaluator) ObjectiveTerms(v []float64) []float64 {
	terms := make([]float64, e.Model.N)
	if e.Model.Q != nil {
		e.Terms(e.CountedQ(), terms, v)
	}
	return terms
}

// AddRowHessianTerms adds the quadratic rows' part to terms.
func (e *Evaluator) AddRowHessianTerms(terms, u, v []float64) {
	m := e.Model
	for j := range m.Quads {
		if quad := &m.Quads[j]; quad.Q != nil && u[quad.Row] != 0 {
			part := make([]float64, quad.Size())
			e.Terms(quad.Q, part, e.Support(quad, v))
			for k, square := range part {
				terms[quad.Variable(k)] += u[quad.Row] * u[quad.Row] * square
			}
		}
	}
}

// ValueTerms returns, for each row, the squared terms whose sum is its value at
// the evaluated point p. Rounding errs by a few units in the last place of their root.
func (e *Evaluator) ValueTerms(p Point) []float64 {
	m, terms := e.Model, e.RowTerms(p, p.X)
	sums := make([]float64, len(m.Quads))
	for j := range m.Quads {
		quad := &m.Quads[j]
		x, part := e.Support(quad, p.X), make([]float64, quad.Size())
		if quad.Q != nil {
			e.Terms(quad.Q, part, x)
		}
		for k, square := range part {
			if quad.C != nil {
				square += quad.C[k] * quad.C[k]
			}
			sums[j] += square * x[k] * x[k]
		}
	}
	m.World.Reduce(sums, nil)
	for j, quad := range m.Quads {
		terms[quad.Row] = sums[j] + quad.D*quad.D
	}
	return terms
}
