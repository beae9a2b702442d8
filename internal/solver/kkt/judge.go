package kkt

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Rule is a stopping rule: absolute if Eps is positive, and otherwise relative.
type Rule struct {
	Eps, Tol float64
	// The relative rule's limits are Tol·(unit + size). A unit is 1, or the
	// norm of a row or objective that is smaller, so that tiny units excuse nothing.
	ObjectiveUnit float64
	RowUnits      []float64 // nil means ones
	// HessianNorm is about ‖Q‖. It tells when the rounding in Qx could matter.
	HessianNorm float64
}

// RowLimit returns the violation that the relative rule allows row i, whose
// nearest feasible value is given.
func (r Rule) RowLimit(m *model.Model, i int, nearest float64) float64 {
	if i >= m.EndClosures {
		nearest = m.Quads[i-m.EndClosures].D
	}
	return r.Tol * (vec.At(r.RowUnits, i) + math.Abs(nearest))
}

// A Judge applies a Rule to points of one problem. Its methods are collective,
// and change nothing but Work, which is scratch of length N.
type Judge struct {
	Eval *model.Evaluator
	Rule Rule
	Work []float64
}

// Under returns the judge of the same problem under another rule.
func (j Judge) Under(rule Rule) Judge { return Judge{j.Eval, rule, j.Work} }

// Afresh evaluates p and judges it.
func (j Judge) Afresh(p model.Point, u []float64, dualBound float64) Verdict {
	j.Eval.Evaluate(p)
	return j.Evaluated(p, u, dualBound)
}

// Evaluated judges an evaluated point with the multipliers u. For a term h that
// cannot measure the distance to its subdifferential, dualBound stands in.
func (j Judge) Evaluated(p model.Point, u []float64, dualBound float64) Verdict {
	h := j.Eval.Model.Prox
	j.Eval.LagrangianGradient(j.Work, p, u)
	dual, known := h.Distance(p.X, j.Work)
	if !known {
		dual = dualBound
	}
	return j.Given(p, u, h.Value(p.X), dual)
}

// Given is Evaluated for a caller who knows h(x) and the dual residual. It makes no product.
func (j Judge) Given(p model.Point, u []float64, proxValue, dual float64) Verdict {
	const (
		squaredPrimal = iota
		complementarity
		equalityGap
		squaredQx
		squaredC
	)
	m, rule := j.Eval.Model, j.Rule
	var sums [5]float64
	worst, worstShare := Criterion{Limit: rule.Tol}, 0.0
	for i, value := range p.Rows[:m.Owned()] {
		nearest := min(max(value, m.Lo[i]), m.Hi[i])
		violation := math.Abs(value - nearest)
		sums[squaredPrimal] += violation * violation
		if limit := rule.RowLimit(m, i, nearest); violation > worstShare*limit {
			worst, worstShare = Criterion{violation, limit}, violation/limit
		}
		if i < m.EndA {
			sums[equalityGap] += u[i] * (value - nearest)
		} else if u[i] != 0 {
			sums[complementarity] += math.Abs(u[i] * (value - m.Side(i, u[i])))
		}
	}
	if rule.Eps == 0 {
		sums[squaredQx], sums[squaredC] = j.Eval.Space.SquaredDistance(p.Grad, m.C, nil), j.Eval.Space.Dot(m.C, m.C)
	}
	m.World.Reduce(sums[:], nil)

	v := Verdict{Objective: *p.Value + proxValue, Primal: math.Sqrt(sums[squaredPrimal]), Dual: dual, Complementarity: sums[complementarity]}
	if rule.Eps > 0 {
		v.Feasibility, v.Stationarity, v.Gap = Criterion{v.Primal, rule.Eps}, Criterion{dual, rule.Eps}, Criterion{v.Complementarity, rule.Eps}
		return v
	}
	v.Feasibility = worstOfRanks(m.World, worst, worstShare)
	if !vec.Finite(v.Primal) {
		v.Feasibility.Value = v.Primal
	}
	v.Stationarity = Criterion{dual, rule.Tol * (rule.ObjectiveUnit + math.Sqrt(max(sums[squaredQx], sums[squaredC])))}
	v.Gap = Criterion{math.Abs(sums[equalityGap]) + v.Complementarity, rule.Tol * (rule.ObjectiveUnit + math.Abs(v.Objective))}
	return v
}

func worstOfRanks(world *parallel.World, own Criterion, share float64) Criterion {
	if world.Size() == 1 {
		return own
	}
	worstShare := vec.Largest(world, share)
	if share != worstShare {
		own.Limit = 0
	}
	limit := vec.Largest(world, own.Limit)
	return Criterion{worstShare * limit, limit}
}
