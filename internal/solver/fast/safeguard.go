package fast

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/run"
)

// A safeguard watches the method's progress. Multiplier updates can cycle on a
// nonconvex problem, whereas with frozen multipliers and a proximal term every
// subproblem lowers one and the same function.
type safeguard struct {
	merit, objective float64 // the records since the last PenMM stage
	leastMerit       float64 // the record of the whole run
	idle             int     // subproblems since a record
	gainedAt         int     // the iteration of the last record of the whole run
	frozen           int     // subproblems left in this PenMM stage
	stages           int     // PenMM stages since gainedAt
	stuck            int     // subproblems in a row in which x could not move
	blind            bool    // h is a Custom term
	stalled          bool
	patience         int     // the iterations that it may go without a record, at the least
	runaway          float64 // how far a subproblem may fall, against its own scale
}

// newSafeguard returns one with no records, for a descent that begins now.
func newSafeguard(r *run.Run) safeguard {
	g := safeguard{merit: math.Inf(1), objective: math.Inf(1), leastMerit: math.Inf(1), gainedAt: r.Iterations, patience: idleIterations, runaway: firstRunaway}
	if m := r.Eval.Model; m.HasClosures() {
		g.blind = m.HasCustomTerm()
		g.patience = min(mostIdleCalls, idleCalls+idleCallsPerVariable*m.Total)
	}
	return g
}

func (g *safeguard) stage() string {
	if g.frozen > 0 {
		return run.StagePenalty
	}
	return run.StageALM
}

// observe takes note of an iterate's verdict.
func (g *safeguard) observe(v kkt.Verdict, iterations int) {
	merit := v.Merit()
	if merit < recordShare*g.merit {
		g.merit, g.idle = merit, 0
	}
	gained := merit < recordShare*g.leastMerit
	if gained {
		g.leastMerit = merit
	}
	if v.Feasibility.Met() && v.Objective < g.objective-recordGaps*v.Gap.Limit-recordRounding*math.Abs(v.Objective) {
		g.objective, g.idle, gained = v.Objective, 0, true
	}
	if gained {
		g.gainedAt, g.stages = iterations, 0
	}
	// A Custom term may have no bound on the dual residual at some iterates.
	g.stalled = !vec.Finite(merit) && !(g.blind && math.IsInf(v.Dual, 1) && vec.Finite(v.Objective)) || g.stages > mostStages || iterations > g.patience+idleFactor*g.gainedAt
}

// rescale follows a change of aim, which has multiplied the merit by factor.
func (g *safeguard) rescale(factor float64) {
	g.merit, g.leastMerit = factor*g.merit, factor*g.leastMerit
}

func (g *safeguard) register(state *checkpoint.State) {
	state.Floats("safeguard.records", &g.merit, &g.objective, &g.leastMerit, &g.runaway)
	state.Ints("safeguard.counts", &g.idle, &g.gainedAt, &g.frozen, &g.stages, &g.stuck)
	state.Bools("safeguard.stalled", &g.stalled)
}

// applySafeguard follows each subproblem. It begins, continues and ends PenMM
// stages, and reports whether it changed the Lagrangian's curvature.
func (f *Method) applySafeguard(v kkt.Verdict) (changed bool) {
	g, rho := &f.guard, max(f.run.Scaling.Concavity, f.run.Concavity)
	g.idle++
	g.observe(v, f.run.Iterations)
	g.stuck++
	if !f.status.Stuck || f.subproblem.steps > 1 || !f.run.Eval.Model.HasClosures() {
		g.stuck = 0
	}
	// Only new multipliers or penalties could set x going again.
	g.stalled = g.stalled || f.penalties.spent && f.run.Eval.Model.HasNonconvexRows || g.stuck > mostStuck || g.stuck > 1 && f.status.Infeasibility == 0
	switch {
	case g.frozen > 0:
		g.frozen--
		g.merit, g.idle = math.Inf(1), 0
		f.penalties.forgetViolation()
	case g.idle > patience:
		g.stages++
		// Updates cannot cycle on a convex problem, so there the stage is skipped,
		// and only counts toward a stall.
		if rho == 0 {
			g.merit, g.idle = math.Inf(1), 0
			break
		}
		g.frozen = 1 + g.stages
		f.l.Weight = rho * min(2, math.Ldexp(1, g.stages-fullWeightStage))
		f.penalties.rescale(2)
		return true
	case f.l.Weight > 0:
		f.l.Weight /= 2
		if f.l.Weight < leastWeight*rho {
			f.l.Weight = 0
		}
		return true
	}
	return false
}
