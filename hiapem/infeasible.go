package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

// seekFeasible minimises the violation from x. It returns a point that is
// feasible under the given rule, or the ending Infeasible, or neither.
func (r *run) seekFeasible(under rule, x []float64) (found []float64, err error) {
	var refuted bool
	err = r.restore(r.withoutObjective(), r.scaling, x, func(s *restoration) bool {
		p := s.freshPoint()
		if s.judge(under, p, s.multipliers, 0, 0).Feasibility.Met() {
			found = p.x
			return true
		}
		// At the least violation, the weighted violations are a certificate.
		refuted = r.refutes(p, s.shifted)
		return refuted
	})
	if refuted {
		return nil, ending(Infeasible)
	}
	return found, err
}

// refutes reports whether the weights u, perhaps cleaned, prove infeasibility.
// If so they become the run's certificate. p must be freshly evaluated.
func (r *run) refutes(p point, u []float64) bool {
	if _, ok := r.prox.(prox.Domain); !ok {
		return false
	}
	for _, level := range cleaningLevels {
		weights := r.cleaned(u, r.scaling.penalties, level)
		r.dropWrongSigns(weights)
		if top := vec.Largest(r.world, floats.Norm(weights, math.Inf(1))); top > 0 {
			floats.Scale(1/top, weights)
		}
		if r.provesInfeasible(p, weights) {
			r.certificate = r.pack(nil, weights)
			r.best.set(p.x, make([]float64, len(u)), KKT{Dual: math.Inf(1)}, false)
			return true
		}
	}
	return false
}

// provesInfeasible checks Farkas's condition on the original data. Every
// feasible x has Σ uᵢ (rowᵢ(x) − sideᵢ) ≤ 0. That sum is convex, so it lies above
// its tangent at p. If the tangent is positive over the whole domain of h, by
// more than the stopping rule would forgive, then no x is feasible.
func (r *run) provesInfeasible(p point, u []float64) bool {
	var sums [4]float64
	const value, forgiven, squaredWeights, doubt = 0, 1, 2, 3
	for i, weight := range u[:r.owned()] {
		if weight != 0 {
			side := r.side(i, weight)
			sums[value] += weight * (p.rows[i] - side)
			sums[forgiven] += math.Abs(weight) * r.rowLimit(r.rule, i, side)
			sums[squaredWeights] += weight * weight
			sums[doubt] += 1e-12 * math.Abs(weight) * (math.Abs(p.rows[i]) + math.Abs(side))
		}
	}
	slope := make([]float64, r.n)
	r.pull(slope, p, u)
	if r.box != nil {
		for j, square := range r.pullSquares(p, u) {
			noise := cancellation * math.Sqrt(square)
			if end := r.box.Downhill(j, slope[j]); vec.Finite(end) {
				sums[doubt] += 1e-4 * noise * math.Abs(end)
			} else if math.Abs(slope[j]) <= noise {
				slope[j] = 0
			}
			sums[doubt] += noise * math.Abs(p.x[j])
		}
	}
	r.world.Reduce(sums[:], nil)
	least := sums[value] + r.prox.(prox.Domain).Least(slope, p.x)
	return least > sums[doubt]+sums[forgiven]+r.rule.eps*math.Sqrt(sums[squaredWeights])
}

// pullSquares returns, for each variable, the sum of the squares of the terms
// that pull adds up.
func (r *run) pullSquares(p point, u []float64) []float64 {
	total, part := make([]float64, r.n), make([]float64, r.n)
	for _, b := range r.blocks {
		r.squares(operator.Transpose(b.op), part, u[b.from:b.to])
		floats.Add(total, part)
	}
	if r.hasClosureRows {
		r.probeSquares(func(dst, w []float64) {
			if r.closures.JacobianT != nil { // a rank may have none
				r.closures.JacobianT(dst, p.x, w)
			}
		}, part, u[r.endLinear:r.endSplit])
		floats.Add(total, part)
	}
	roots := r.scaling.roots()
	for j := range r.quads {
		quad := &r.quads[j]
		terms := part[:quad.to-quad.from]
		if clear(terms); quad.Q != nil {
			r.squares(quad.Q, terms, r.support(quad, p.x))
			// A slope that vanishes with x is still judged against √(D Qₖₖ), which
			// is its size where the row changes by D. Row k's norm stands for Qₖₖ.
			rows := make([]float64, len(terms))
			r.squares(quad.Q, rows, r.support(quad, roots))
			for k, square := range rows {
				terms[k] += math.Abs(quad.D) * math.Sqrt(square) / roots[quad.variable(k)]
			}
		}
		for k, slope := range p.slope(quad) {
			total[quad.variable(k)] += u[quad.row] * u[quad.row] * (terms[k] + slope*slope)
		}
	}
	return total
}
