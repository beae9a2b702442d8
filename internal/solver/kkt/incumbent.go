package kkt

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// A point is nearly feasible if no row is violated by more than nearlyFeasible
	// times 1 + |its side|, which is as much as a user can be expected to overlook.
	nearlyFeasible = 1e-4
	// Objectives within sameObjective of each other differ by little more than
	// rounding, and the residuals decide.
	sameObjective = 1e-10
)

// An Incumbent is the best point so far. A solution is better than any other
// point. Next come the nearly feasible ones, by their objective, and then the
// rest, by their violation.
type Incumbent struct {
	X, Multipliers []float64
	Verdict        Verdict // its Dual is infinite until a point has been judged
	Judged         bool
	Certified      bool // it is a solution, by fresh products
	Searched       bool // a complete search for a saddle has found no way down from it
	Saddle         bool // a search has found one
}

// NewIncumbent returns an Incumbent at zero, which yields to any finite point.
func NewIncumbent(m *model.Model) *Incumbent {
	return &Incumbent{X: make([]float64, m.N), Multipliers: make([]float64, m.Rows()), Verdict: Verdict{Dual: math.Inf(1)}}
}

// YieldsTo reports whether a point with the given verdict is the better one.
func (b *Incumbent) YieldsTo(v Verdict, certified bool) bool {
	own := b.Verdict
	switch {
	case b.Saddle && certified: // a large constant can hide the whole gain
		return v.Objective <= own.Objective+roundingUlps*roundoff*math.Abs(own.Objective)
	case b.Certified || certified:
		return certified && (!b.Certified || v.Objective < own.Objective)
	case !vec.Finite(v.Objective + v.Primal + v.Repaired):
		return false
	case !b.Judged:
		return true
	case v.nearlyFeasible() != own.nearlyFeasible():
		return v.nearlyFeasible()
	case !v.nearlyFeasible():
		return v.Primal < own.Primal
	case math.Abs(v.Repaired-own.Repaired) > sameObjective*math.Abs(own.Repaired):
		return v.Repaired < own.Repaired
	}
	return v.Merit() < own.Merit()
}

func (v Verdict) nearlyFeasible() bool { return v.RelativeViolation <= nearlyFeasible }

// Set copies a point. A nil slice leaves that part for the caller to fill.
func (b *Incumbent) Set(x, multipliers []float64, v Verdict, certified bool) {
	copy(b.X, x)
	copy(b.Multipliers, multipliers)
	b.Verdict, b.Judged, b.Certified, b.Searched, b.Saddle = v, true, certified, false, false
}

// Offer keeps a point if it is the better one.
func (b *Incumbent) Offer(x, multipliers []float64, v Verdict, certified bool) {
	if b.YieldsTo(v, certified) {
		b.Set(x, multipliers, v, certified)
	}
}

// RegisterVerdict lists all but the point itself in a checkpoint.
func (b *Incumbent) RegisterVerdict(state *checkpoint.State, name string) {
	v := &b.Verdict
	state.Floats(name+".verdict", &v.Objective, &v.Primal, &v.Dual, &v.Complementarity, &v.RelativeViolation, &v.Repaired,
		&v.Feasibility.Value, &v.Feasibility.Limit, &v.Stationarity.Value, &v.Stationarity.Limit, &v.Gap.Value, &v.Gap.Limit)
	state.Bools(name+".flags", &b.Judged, &b.Certified, &b.Searched, &b.Saddle)
}
