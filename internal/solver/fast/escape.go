package fast

import (
	"cmp"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/saddle"
)

// An escape bounds the work that goes into leaving saddles.
type escape struct {
	count     int
	objective float64 // at the last saddle
	deadline  int     // the iteration by which the next solution must be found
}

func (e *escape) overdue(iterations int) bool { return e.count > 0 && iterations >= e.deadline }

func (e *escape) register(state *checkpoint.State) {
	state.Ints("escape.counts", &e.count, &e.deadline)
	state.Floats("escape.objective", &e.objective)
}

// leaveSaddle takes a certified iterate. It ends the solve as solved, unless it
// finds negative curvature along the active constraints and a lower point on it.
func (f *Method) leaveSaddle() error {
	r, m, at := f.run, f.run.Eval.Model, f.solver.Current()
	v := r.Judge.Given(at, f.l.Multipliers, m.Prox.Value(at.X), 0)
	cameBack := f.escape.count > 0 && v.Objective >= f.escape.objective-v.Gap.Limit
	if !saddle.Searchable(m) || cameBack || f.escape.count == mostEscapes {
		return ending.Solved
	}
	from := saddle.Point{At: at, Multipliers: f.l.Multipliers, Penalties: f.l.Penalties, Verdict: v}
	lower, err := saddle.Seek(r, from, penaltyRange, uint64(f.escape.count))
	if lower == nil {
		return cmp.Or(err, error(ending.Solved))
	}
	f.escape = escape{f.escape.count + 1, v.Objective, escapeFactor*r.Iterations + escapeIterations}
	f.candidate, f.guard = false, newSafeguard(r.Iterations)
	f.barrier.rearm(r.Iterations)
	f.restartAt(lower)
	return nil
}
