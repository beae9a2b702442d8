package kkt

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// An Incumbent is the best point so far.
type Incumbent struct {
	X, Multipliers []float64
	Verdict        Verdict
	Merit          float64 // infinite until a point has been judged
	Certified      bool    // Verdict is from fresh products, and passed beyond doubt
}

// NewIncumbent returns an Incumbent at zero, which yields to any finite point.
func NewIncumbent(m *model.Model) *Incumbent {
	return &Incumbent{X: make([]float64, m.N), Multipliers: make([]float64, m.Rows()), Verdict: Verdict{Dual: math.Inf(1)}, Merit: math.Inf(1)}
}

// YieldsTo reports whether a point with the given verdict is the better one.
func (b *Incumbent) YieldsTo(v Verdict, certified bool) bool {
	if b.Certified {
		return certified && v.Objective < b.Verdict.Objective
	}
	return certified || v.Merit() < b.Merit
}

// Set copies a point. A nil slice leaves that part for the caller to fill.
func (b *Incumbent) Set(x, multipliers []float64, v Verdict, certified bool) {
	copy(b.X, x)
	copy(b.Multipliers, multipliers)
	b.Verdict, b.Merit, b.Certified = v, v.Merit(), certified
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
	state.Floats(name+".verdict", &b.Merit, &v.Objective, &v.Primal, &v.Dual, &v.Complementarity,
		&v.Feasibility.Value, &v.Feasibility.Limit, &v.Stationarity.Value, &v.Stationarity.Limit, &v.Gap.Value, &v.Gap.Limit)
	state.Bools(name+".certified", &b.Certified)
}
