package certificate

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

const (
	// rowRounding bounds the relative error in a row's value.
	rowRounding = 1e-12
	// boundRounding, as a share of cancellation, bounds that in a slope that
	// multiplies a finite bound.
	boundRounding = 1e-4
)

// seekFeasible minimises the violation from x. It returns a point that is
// feasible under the given rule, or an ending such as a Proof, or neither.
func seekFeasible(r *run.Run, rule kkt.Rule, x []float64) (found []float64, err error) {
	e := model.NewEvaluator(r.Eval.Model.WithoutObjective(), r.Eval.Pool)
	var proof error
	err = restore(r, e, r.Scaling, x, func(s *restoration) bool {
		p := s.freshPoint()
		if (kkt.Judge{Eval: e, Rule: rule}).Given(p, s.l.Multipliers, 0, 0).Feasibility.Met() {
			found = p.X
			return true
		}
		// At the least violation, the weighted violations are a certificate.
		proof = Refute(r, p, s.l.Shifted)
		return proof != nil
	})
	return found, cmp.Or(proof, err)
}

// Refute returns a Proof if the weights u, perhaps cleaned, show that the problem
// is infeasible, and otherwise nil. p must be freshly evaluated.
func Refute(r *run.Run, p model.Point, u []float64) error {
	m := r.Eval.Model
	domain, ok := m.Prox.(prox.Domain)
	if !ok {
		return nil
	}
	for _, level := range cleaningLevels {
		weights := cleaned(m.World, u, r.Scaling.Penalties, level)
		m.DropWrongSigns(weights)
		if top := vec.Largest(m.World, floats.Norm(weights, math.Inf(1))); top > 0 {
			floats.Scale(1/top, weights)
		}
		if provesInfeasible(r, domain, p, weights) {
			return &Proof{Status: ending.Infeasible, X: p.X, Weights: weights}
		}
	}
	return nil
}

// provesInfeasible checks Farkas's condition on the original data. Every
// feasible x has Σ uᵢ (rowᵢ(x) − sideᵢ) ≤ 0. That sum is convex, so it lies above
// its tangent at p. If the tangent is positive over the whole domain of h, by
// more than the stopping rule would forgive, then no x is feasible.
func provesInfeasible(r *run.Run, domain prox.Domain, p model.Point, u []float64) bool {
	const value, forgiven, squaredWeights, doubt = 0, 1, 2, 3
	m, rule := r.Eval.Model, r.Judge.Rule
	var sums [4]float64
	for i, weight := range u[:m.Owned()] {
		if weight != 0 {
			side := m.Side(i, weight)
			sums[value] += weight * (p.Rows[i] - side)
			sums[forgiven] += math.Abs(weight) * rule.RowLimit(m, i, side)
			sums[squaredWeights] += weight * weight
			sums[doubt] += rowRounding * math.Abs(weight) * (math.Abs(p.Rows[i]) + math.Abs(side))
		}
	}
	slope := make([]float64, m.N)
	r.Eval.JacobianT(slope, p, u)
	if m.Box != nil {
		for j, square := range slopeSquares(r, p, u) {
			noise := cancellation * math.Sqrt(square)
			if end := m.Box.Downhill(j, slope[j]); vec.Finite(end) {
				sums[doubt] += boundRounding * noise * math.Abs(end)
			} else if math.Abs(slope[j]) <= noise {
				slope[j] = 0
			}
			sums[doubt] += noise * math.Abs(p.X[j])
		}
	}
	m.World.Reduce(sums[:], nil)
	least := sums[value] + domain.Least(slope, p.X)
	return least > sums[doubt]+sums[forgiven]+rule.Eps*math.Sqrt(sums[squaredWeights])
}

// slopeSquares returns, for each variable, the sum of the squared terms of Jᵀu.
func slopeSquares(r *run.Run, p model.Point, u []float64) []float64 {
	e, m := r.Eval, r.Eval.Model
	total, part := make([]float64, m.N), make([]float64, m.N)
	for _, b := range m.Blocks {
		e.Squares(operator.Transpose(b.Op), part, u[b.From:b.To])
		floats.Add(total, part)
	}
	if m.HasClosureRows {
		e.ProbeSquares(func(dst, w []float64) {
			if m.Closures.JacobianT != nil { // a rank may have none
				m.Closures.JacobianT(dst, p.X, w)
			}
		}, part, u[m.EndLinear:m.EndClosures])
		floats.Add(total, part)
	}
	scales := r.Scaling.Scales()
	for j := range m.Quads {
		quad := &m.Quads[j]
		terms := part[:quad.Size()]
		if clear(terms); quad.Q != nil {
			e.Squares(quad.Q, terms, e.Support(quad, p.X))
			// A slope that vanishes with x is still judged against √(D Qₖₖ), which
			// is its size where the row changes by D. Row k's norm stands for Qₖₖ.
			rows := make([]float64, len(terms))
			e.Squares(quad.Q, rows, e.Support(quad, scales))
			for k, square := range rows {
				terms[k] += math.Abs(quad.D) * math.Sqrt(square) / scales[quad.Variable(k)]
			}
		}
		for k, slope := range p.QuadGrad(quad) {
			total[quad.Variable(k)] += u[quad.Row] * u[quad.Row] * (terms[k] + slope*slope)
		}
	}
	return total
}
