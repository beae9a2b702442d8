// Package kkt is the stopping test. Every verdict of every method comes from a
// Judge, which reads the user's own unscaled data and no state of a method.
//
// The absolute rule is the paper's. The relative rule has a global test, on norms,
// which is cheap enough for every iterate, and a local one, on each row and variable.
package kkt

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A Verdict is what a Judge finds at a point. hiapem.KKT describes the fields.
type Verdict struct {
	Objective, Primal, Dual, Complementarity float64
	Feasibility, Stationarity, Gap           Criterion

	// RelativeViolation is the greatest of a row against 1 + |its side|. Repaired
	// is the objective plus a bound on what it would cost to remove the violations.
	RelativeViolation, Repaired float64
}

// Satisfied reports whether the objective is finite and all three criteria are met.
func (v Verdict) Satisfied() bool {
	return vec.Finite(v.Objective) && v.Feasibility.Met() && v.Stationarity.Met() && v.Gap.Met()
}

// Merit is the factor by which the worst criterion passes its limit.
func (v Verdict) Merit() float64 {
	worst := max(v.Feasibility.Share(), v.Stationarity.Share(), v.Gap.Share())
	if !vec.Finite(worst + v.Objective) {
		return math.Inf(1)
	}
	return worst
}

// A Criterion is a measured Value beside the Limit that the rule sets.
type Criterion struct{ Value, Limit float64 }

// Met reports whether both are finite and Value is at most Limit.
func (c Criterion) Met() bool {
	return vec.Finite(c.Value) && vec.Finite(c.Limit) && c.Value <= c.Limit
}

// Share returns Value as a multiple of Limit.
func (c Criterion) Share() float64 { return c.Value / c.Limit }
