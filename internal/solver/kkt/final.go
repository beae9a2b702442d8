package kkt

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// ExactShare of its limit is what a residual may take, beyond rounding, at a
// point that counts as exact: eleven digits or more at the default tolerance.
const ExactShare = 1e-5

// A Final is the whole rule's verdict on a freshly evaluated point. Each criterion
// is the worse of the global and the local test's.
type Final struct {
	Verdict Verdict
	// Certain means that the point passes, and by more than the rounding in the products.
	Certain bool

	// The rest is set under the relative rule, once the global test passes.

	Global Verdict
	// PrimalExcess and DualExcess are the factors by which those residuals must yet
	// fall to pass the local test. They are below 1 if they have room to spare.
	PrimalExcess, DualExcess float64
	// Negligible is a change in the objective that is of no account.
	Negligible float64
}

// Excess returns the greater of the two.
func (f Final) Excess() float64 { return max(f.PrimalExcess, f.DualExcess) }

// Exact reports whether the point passes with so much to spare that no
// conditioning can hide an error in the objective.
func (f Final) Exact() bool { return f.Certain && f.Excess() <= ExactShare }

// Final applies the whole rule, whatever its Aim, to a freshly evaluated point.
func (j Judge) Final(p model.Point, u []float64, dualBound float64) Final {
	j.Rule.Aim = Aim{}
	v := j.Evaluated(p, u, dualBound)
	f := Final{Verdict: v, Global: v, Certain: j.certain(v, p, u)}
	if j.Rule.Eps > 0 {
		return f
	}
	if f.PrimalExcess, f.DualExcess = math.Inf(1), math.Inf(1); !v.Satisfied() {
		return f
	}
	tolerated, rounding, sizes := j.rowAllowances(p)
	rows, binding, slack := j.testRows(p, u, tolerated, rounding)
	variables, work := j.testVariables(p, binding, sizes, dualBound)
	if rows.share > v.Feasibility.Share() {
		f.Verdict.Feasibility = rows.criterion
	}
	if variables.share > v.Stationarity.Share() {
		f.Verdict.Stationarity = variables.criterion
	}
	f.Certain = f.Certain && rows.share <= margin && variables.share <= margin
	// A multiplier on a slack row shows as a dual residual, and is mended by the row.
	f.PrimalExcess, f.DualExcess = max(rows.excess, min(slack, variables.excess)), variables.excess
	// The objective's error is quadratic in the residuals, so it can be held to Tol²
	// of a large scale. Like the sizes, it is otherwise relative below 1 and absolute above.
	f.Negligible = j.Rule.Tol * max(min(work, 1), j.Rule.Tol*work)
	return f
}
