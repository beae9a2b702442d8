package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// The values of Progress.Stage.
const (
	stageALM     = "iALM"
	stagePenalty = "PenMM"
	stageBarrier = "barrier"
)

// A safeguard watches the fast method's progress. Multiplier updates can cycle
// on a nonconvex problem, whereas with frozen multipliers and a proximal term
// every subproblem lowers one and the same function.
type safeguard struct {
	merit, objective float64 // the records since the last PenMM stage
	leastMerit       float64 // the record of the whole run
	idle             int     // subproblems since a record
	gainedAt         int     // the iteration of the last record of the whole run
	frozen           int     // subproblems left in this PenMM stage
	stages           int     // PenMM stages since gainedAt
	stalled          bool
	tolerance        float64 // how far a subproblem may fall, against its own scale
}

const (
	patience   = 30 // subproblems without a record before a PenMM stage
	mostStages = 12 // PenMM stages without a gain before the solve has stalled
)

func newSafeguard() safeguard {
	return safeguard{merit: math.Inf(1), objective: math.Inf(1), leastMerit: math.Inf(1), tolerance: 1e6}
}

func (g *safeguard) stage() string {
	if g.frozen > 0 {
		return stagePenalty
	}
	return stageALM
}

// observe takes note of an iterate's verdict.
func (g *safeguard) observe(k KKT, iterations int) {
	merit := k.merit()
	if merit < 0.9*g.merit {
		g.merit, g.idle = merit, 0
	}
	gained := merit < 0.9*g.leastMerit
	if gained {
		g.leastMerit = merit
	}
	if k.Feasibility.Met() && k.Objective < g.objective-10*k.Gap.Limit-1e-9*math.Abs(k.Objective) {
		g.objective, g.idle, gained = k.Objective, 0, true
	}
	if gained {
		g.gainedAt, g.stages = iterations, 0
	}
	g.stalled = !vec.Finite(merit) || g.stages > mostStages || iterations > 50000+10*g.gainedAt
}

// forget clears the records, for a descent that begins elsewhere.
func (g *safeguard) forget(iterations int) {
	*g = newSafeguard()
	g.gainedAt = iterations
}

// safeguard follows each subproblem. It begins, continues and ends PenMM
// stages, and reports whether it changed the Lagrangian's curvature.
func (f *fast) safeguard(k KKT) (changed bool) {
	g := &f.guard
	concavity := max(f.scaling.concavity, f.concavity)
	g.idle++
	g.observe(k, f.iterations)
	switch {
	case g.frozen > 0:
		g.frozen--
		g.merit, g.idle, f.violation = math.Inf(1), 0, math.Inf(1)
	case g.idle > patience:
		g.stages++
		if concavity == 0 { // nothing cycles, so only the count matters
			g.merit, g.idle = math.Inf(1), 0
			break
		}
		g.frozen = 1 + g.stages
		f.l.weight = concavity * min(2, math.Ldexp(1, g.stages-4))
		f.floor = min(2*f.floor, mostPenalty)
		f.scalePenalties(2)
		return true
	case f.l.weight > 0:
		if f.l.weight /= 2; f.l.weight < 1e-3*concavity {
			f.l.weight = 0
		}
		return true
	}
	return false
}

func (g *safeguard) register(state *checkpoint.State) {
	state.Floats("safeguard.records", &g.merit, &g.objective, &g.leastMerit, &g.tolerance)
	state.Ints("safeguard.counts", &g.idle, &g.gainedAt, &g.frozen, &g.stages)
	state.Bools("safeguard.stalled", &g.stalled)
}
