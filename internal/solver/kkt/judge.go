package kkt

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Rule is a stopping rule: absolute if Eps is positive, and otherwise relative.
type Rule struct {
	Eps, Tol float64
	// Aim tightens the global test, for a method that must go beyond it.
	Aim Aim

	// SquaredScales equilibrate the variables. Only their ratios matter, and nil means ones.
	SquaredScales []float64
	// For an objective that is a closure: about |∂g/∂xⱼ| and ‖∇ ∂g/∂xⱼ‖ at the start.
	// Nil means that no start is known, and that they are taken for large.
	StartSlopes, StartCurvatures []float64
	// HessianNorm is about ‖Q‖. It tells when the rounding in Qx could matter.
	HessianNorm float64
}

// rowLimit returns the violation that the global test allows row i, whose nearest
// feasible value is given.
func (r Rule) rowLimit(m *model.Model, i int, nearest float64) float64 {
	return r.Tol * rowSize(m, i, nearest)
}

func rowSize(m *model.Model, i int, nearest float64) float64 {
	if i >= m.EndClosures {
		nearest = m.Quads[i-m.EndClosures].D
	}
	return 1 + math.Abs(nearest)
}

// An Aim multiplies the limits of feasibility and of the gap, and that of
// stationarity. Zero stands for 1.
type Aim struct{ Primal, Dual float64 }

// Apply returns v under the aim.
func (a Aim) Apply(v Verdict) Verdict {
	v.Feasibility.Limit *= cmp.Or(a.Primal, 1)
	v.Gap.Limit *= cmp.Or(a.Primal, 1)
	v.Stationarity.Limit *= cmp.Or(a.Dual, 1)
	return v
}

// Undo is the inverse of Apply.
func (a Aim) Undo(v Verdict) Verdict {
	return Aim{1 / cmp.Or(a.Primal, 1), 1 / cmp.Or(a.Dual, 1)}.Apply(v)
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

// Afresh evaluates p and gives it the global test.
func (j Judge) Afresh(p model.Point, u []float64, dualBound float64) Verdict {
	j.Eval.Evaluate(p)
	return j.Evaluated(p, u, dualBound)
}

// Evaluated gives the global test to an evaluated point with the multipliers u. For a
// term h that cannot measure the distance to its subdifferential, dualBound stands in.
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
	m, rule := j.Eval.Model, j.Rule
	var sums [globalSums]float64
	worst := j.tallyRows(sums[:squaredQx], p.Rows, u)
	worstShare := worst.Share()
	if rule.Eps == 0 {
		sums[squaredQx], sums[squaredC] = j.Eval.Space.SquaredDistance(p.Grad, m.C, nil), j.Eval.Space.Dot(m.C, m.C)
	}
	greatest := [1]float64{worstShare}
	m.World.Reduce(sums[:], greatest[:])

	v := Verdict{Objective: *p.Value + proxValue, Primal: math.Sqrt(sums[squaredPrimal]), Dual: dual, Complementarity: sums[complementarity]}
	// Twice the multipliers make an exact penalty, so that a violation never pays.
	v.RelativeViolation, v.Repaired = greatest[0], v.Objective+2*sums[repair]
	if rule.Eps > 0 {
		v.Feasibility, v.Stationarity, v.Gap = Criterion{v.Primal, rule.Eps}, Criterion{dual, rule.Eps}, Criterion{v.Complementarity, rule.Eps}
		return v
	}
	v.Feasibility = worstOfRanks(m.World, worst, worstShare)
	v.Feasibility.Limit *= rule.Tol
	if !vec.Finite(v.Primal) {
		v.Feasibility.Value = v.Primal
	}
	v.Stationarity = Criterion{dual, rule.Tol * (1 + math.Sqrt(max(sums[squaredQx], sums[squaredC])))}
	v.Gap = Criterion{math.Abs(sums[equalityGap]) + v.Complementarity, rule.Tol * (1 + math.Abs(v.Objective))}
	return rule.Aim.Apply(v)
}

func worstOfRanks(world *parallel.World, own Criterion, share float64) Criterion {
	if world.Size() == 1 {
		return own
	}
	worstShare := vec.Largest(world, share)
	if share != worstShare {
		own = Criterion{}
	}
	return Criterion{vec.Largest(world, own.Value), vec.Largest(world, own.Limit)}
}
