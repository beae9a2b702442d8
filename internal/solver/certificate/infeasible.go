package certificate

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"gonum.org/v1/gonum/floats"
)

// valueRounding bounds the error in a row's value, or in a slope, against the
// 2-norm of its terms. It is generous, since doubt here only withholds a verdict.
const valueRounding = 16 * cancellation

// seekFeasible minimises the violation of the convex rows from x. It returns a point that is
// feasible under the given rule, or an ending such as a Proof, or neither.
func (r Prover) seekFeasible(rule kkt.Rule, x []float64) (found []float64, err error) {
	e := model.NewEvaluator(r.Eval.Model.WithoutObjective().Relaxed(), r.Eval.Pool)
	var outcome error
	decides := func(x, weights []float64) bool {
		p := e.Model.PointAt(slices.Clone(x))
		e.Evaluate(p)
		if (kkt.Judge{Eval: e, Rule: rule}).Feasible(p) {
			found = p.X
			return true
		}
		// At the least violation, the weighted violations are a certificate.
		outcome = r.Refute(p, weights)
		return outcome != nil
	}
	err = restore(r.Run, e, r.Scaling, x, func(s *restoration) bool { return decides(s.point(), s.l.Shifted) })
	if found == nil && outcome == nil && err == nil && r.Restore != nil {
		err = r.Restore(decides)
	}
	return found, cmp.Or(outcome, err)
}

// Refute returns a Proof if the weights u, cleaned and refined, show that the
// problem is infeasible, and otherwise nil or another ending. p must be freshly evaluated.
func (r Prover) Refute(p model.Point, u []float64) error {
	m := r.Eval.Model
	domain, ok := m.Prox.(prox.Domain)
	if !ok {
		return nil
	}
	f := farkas{run: r.Run, domain: domain, at: p}
	var last []float64
	for _, level := range cleaningLevels {
		weights := cleaned(m.World, u, r.Scaling.Penalties, level)
		m.DropWrongSigns(weights)
		for i := m.EndConvex; i < len(weights); i++ {
			if !m.IsConvex(i) { // its tangent says nothing of points further off
				weights[i] = 0
			}
		}
		if top := vec.Largest(m.World, floats.Norm(weights, math.Inf(1))); top > 0 {
			floats.Scale(1/top, weights)
		}
		repeated := !vec.Anywhere(m.World, last == nil || !slices.Equal(weights, last))
		last = slices.Clone(weights)
		if repeated || !f.holds(weights, nearMiss) {
			continue
		}
		if refined, err := refine(r.Run, f.slopes(), weights); err != nil {
			return err
		} else if refined && f.holds(weights, nearMiss) {
			return &Proof{Status: ending.Infeasible, X: p.X, Weights: weights}
		}
	}
	return nil
}

// farkas checks Farkas's condition on the original data. Every feasible x has
// Σ uᵢ (rowᵢ(x) − sideᵢ) ≤ 0. That sum is convex, so it lies above its tangent at a
// point. If the tangent is positive over the whole domain of h, by more than the
// stopping rule would forgive, then no x is feasible.
type farkas struct {
	run    *run.Run
	domain prox.Domain
	at     model.Point

	rowRoom []float64 // what rounding and the rule allow each row; nil until needed
}

// slopes returns the map from the weights to the tangent's slopes Jᵀu. A slope is
// harmless if a bound stops its variable from lowering the tangent for ever.
func (f *farkas) slopes() linearMap {
	e, m := f.run.Eval, f.run.Eval.Model
	return linearMap{
		owned: m.Owned(), ownedImage: m.N, terms: f.slopeTerms, exact: f.exactSlopes,
		apply:    func(dst, u []float64) { e.JacobianT(dst, f.at, u) },
		applyT:   func(dst, d []float64) { e.Jacobian(dst, f.at, d) },
		harmless: f.domain.Stops,
	}
}

func (f *farkas) exactSlopes(dst, u []float64) {
	e, m, sum := f.run.Eval, f.run.Eval.Model, make(accumulator, len(dst))
	clear(dst)
	e.AddCurvedPull(dst, f.at, u)
	for j, pull := range dst {
		sum[j].Sum = pull
	}
	for _, b := range m.Blocks {
		sum.addProduct(e, b.Op, true, u[b.From:b.To])
	}
	sum.round(dst)
}

// holds checks the condition, taking for zero the slopes that cancel up to rounding, and
// those that are not harmless but cancel to the given share of their terms.
func (f *farkas) holds(u []float64, cancelled float64) bool {
	const value, doubt, squaredWeights = 0, 1, 2
	m, p := f.run.Eval.Model, f.at
	var sums [3]float64
	slope := make([]float64, m.N)
	f.exactSlopes(slope, u)
	if m.Box != nil || !m.Bounded {
		for j, square := range f.slopeTerms(u) {
			terms, extent, stops := math.Sqrt(square), math.Abs(p.X[j]), f.domain.Stops(j, slope[j])
			if size := math.Abs(slope[j]); size <= cancellation*terms && m.Box != nil || !stops && size <= cancelled*terms {
				slope[j] = 0
			} else if stops && m.Box != nil {
				extent += math.Abs(m.Box.Downhill(j, slope[j]))
			}
			sums[doubt] += valueRounding * terms * extent
		}
	}
	for i, weight := range u[:m.Owned()] {
		if weight != 0 {
			sums[value] += weight * (p.Rows[i] - m.Side(i, weight))
			sums[squaredWeights] += weight * weight
		}
	}
	m.World.Reduce(sums[:], nil)
	least := sums[value] + f.domain.Least(slope, p.X) - sums[doubt] - f.run.Judge.Rule.Eps*math.Sqrt(sums[squaredWeights])
	return least > 0 && least > f.forgiven(u)
}

// forgiven returns the part of the weighted violation that the relative rule, or
// rounding in the rows' values and sides, explains.
func (f *farkas) forgiven(u []float64) (sum float64) {
	m := f.run.Eval.Model
	if f.rowRoom == nil {
		f.rowRoom = f.run.Judge.RowLimits(f.at)
		for i, square := range f.run.Eval.ValueTerms(f.at) {
			f.rowRoom[i] += valueRounding * (math.Sqrt(square) + math.Abs(f.at.Rows[i]))
		}
	}
	for i, weight := range u[:m.Owned()] {
		if weight != 0 {
			sum += math.Abs(weight) * (f.rowRoom[i] + valueRounding*math.Abs(m.Side(i, weight)))
		}
	}
	return vec.Total(m.World, sum)
}

// slopeTerms returns, for each variable, the sum of the squared terms of Jᵀu.
func (f *farkas) slopeTerms(u []float64) []float64 {
	e, m := f.run.Eval, f.run.Eval.Model
	total := e.ColumnTerms(f.at, u)
	for j := range m.Quads {
		quad := &m.Quads[j]
		if quad.Q == nil {
			continue
		}
		// A slope that vanishes with x is still judged against √(D Qₖₖ), which is its
		// size where the row changes by D. Row k's norm stands for Qₖₖ.
		terms, rows, scales := make([]float64, quad.Size()), make([]float64, quad.Size()), make([]float64, quad.Size())
		for k := range scales {
			scales[k] = math.Sqrt(f.run.Scaling.SquaredScales[quad.Variable(k)])
		}
		e.Terms(quad.Q, terms, e.Support(quad, f.at.X))
		e.Terms(quad.Q, rows, scales)
		for k, square := range terms {
			total[quad.Variable(k)] += u[quad.Row] * u[quad.Row] * (square + math.Abs(quad.D)*math.Sqrt(rows[k])/scales[k])
		}
	}
	return total
}
