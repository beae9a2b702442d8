package newton

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// A Problem is a quadratic one with a separable h, all stored in one process.
type Problem struct {
	Eval    *model.Evaluator
	Entries *structure.Entries
	// The set-up's scales. Newton's direction does not depend on them. They only
	// weigh the start, the regularisation and the norms.
	SquaredScales, SquaredRowNorms []float64
	// Elastic adds half the squared scaled violations to the objective, in place of the rows.
	Elastic bool
}

type problem struct {
	Problem
	n, size int
	// A scaled value is value/scale, and a scaled force is force·scale. Both of these are
	// zero for a fixed variable, and for a row that constrains nothing.
	scale, inverse []float64
	lo, hi         []float64 // infinite where the scale is zero
	cones          []model.Cone
	isCone         []bool // by index; nil without cones
}

func newProblem(given Problem) *problem {
	m := given.Eval.Model
	p := &problem{Problem: given, n: m.N, size: m.N + m.Rows(), cones: m.Cones()}
	p.scale, p.inverse, p.lo, p.hi = p.newVector(), p.newVector(), p.newVector(), p.newVector()
	p.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			switch {
			case p.leftOut(i):
				p.lo[i], p.hi[i] = math.Inf(-1), math.Inf(1)
				continue
			case i < p.n:
				p.scale[i], p.lo[i], p.hi[i] = math.Sqrt(p.SquaredScales[i]), m.Box.Lower.At(i), m.Box.Upper.At(i)
			default:
				p.scale[i], p.lo[i], p.hi[i] = math.Sqrt(p.SquaredRowNorms[i-p.n]), m.Lo[i-p.n], m.Hi[i-p.n]
			}
			p.inverse[i] = 1 / p.scale[i]
		}
	})
	if len(p.cones) > 0 {
		p.isCone = make([]bool, p.size)
	}
	for _, cone := range p.cones {
		p.isCone[p.n+cone.Quad.Row] = true
	}
	return p
}

// leftOut reports whether i is a fixed variable, or a row that holds whatever the
// other variables are. A violated constant row stays, so that its multiplier
// becomes a certificate.
func (p *problem) leftOut(i int) bool {
	m, row := p.Eval.Model, i-p.n
	if i < p.n {
		return m.IsFixed(i)
	}
	if open := !vec.Finite(m.Lo[row]) && !vec.Finite(m.Hi[row]); open || row >= m.EndLinear {
		return open
	}
	var constant float64
	variables, values := p.Entries.Matrix.K.Row(row)
	for k, j := range variables {
		if !m.IsFixed(int(j)) {
			return false
		}
		constant += values[k] * m.Box.Lower.At(int(j))
	}
	return m.Lo[row] <= constant && constant <= m.Hi[row]
}

func (p *problem) isEquality(i int) bool { return p.lo[i] == p.hi[i] }

// weight returns that of index i in the ℓ₁ term.
func (p *problem) weight(i int) float64 {
	if box := p.Eval.Model.Box; box.HasL1 && i < p.n {
		return box.Weights.At(i)
	}
	return 0
}

// give returns how far row i yields to a unit of its multiplier.
func (p *problem) give(i int) float64 {
	if p.Elastic {
		return p.scale[i] * p.scale[i]
	}
	return 0
}

func (p *problem) newVector() []float64 { return pages.Make[float64](p.size) }

// each runs a loop over the indices on the pool.
func (p *problem) each(span func(lo, hi int)) { p.Eval.Pool.Range(p.size, span) }

// larger is max without its care for NaN, which makes it several times faster.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}
