package fast

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/inner"
	"github.com/sparseopt/sparseopt/internal/solver/saddle"
)

// An escape bounds the work that goes into leaving saddles.
type escape struct {
	count     int
	objective float64 // at the last saddle
	fruitless int     // the escapes that led to no lower objective
	shakes    int
	deadline  int // the iteration by which the next solution must be found
}

func (e *escape) overdue(iterations int) bool { return e.count > 0 && iterations >= e.deadline }

func (e *escape) register(state *checkpoint.State) {
	state.Ints("escape.counts", &e.count, &e.deadline, &e.shakes, &e.fruitless)
	state.Floats("escape.objective", &e.objective)
}

// leaveSaddle takes a certified iterate. It ends the solve as solved, unless it
// finds negative curvature along the active constraints and a lower point on it.
func (f *Method) leaveSaddle() error {
	r, m, at := f.run, f.run.Eval.Model, f.solver.Current()
	objective := *at.Value + m.Prox.Value(at.X)
	if f.escape.count > 0 && objective >= f.escape.objective {
		f.escape.fruitless++
	}
	if r.Scaling.ProvedConvex || !saddle.Searchable(m) || f.escape.count == mostEscapes {
		return ending.Solved
	}
	found, err := saddle.Seek(r, saddle.Point{At: at, Multipliers: f.l.Multipliers, Penalties: f.l.Penalties}, penaltyRange, uint64(f.escape.count))
	if err != nil {
		return err
	}
	isBest := !vec.Anywhere(m.World, !slices.Equal(at.X, r.Best.X))
	if found.Lower == nil || f.escape.fruitless == mostFruitless {
		r.Best.Searched = found.Covered && isBest
		return ending.Solved
	}
	r.Best.Saddle = r.Best.Saddle || isBest
	f.escape.count++
	f.escape.objective, f.escape.deadline = objective, escapeFactor*r.Iterations+escapeIterations
	f.candidate, f.guard = false, newSafeguard(r)
	f.finisher.Restart()
	f.choice.restart(r.Iterations)
	f.stage.Restart()
	f.restartAt(found.Lower)
	return nil
}

// shake begins again from beside the best point, under higher penalties, if the iterate
// violates nonconvex rows. It reports whether it did. Weak penalties may have let x fall to
// where the violation is only stationary, as that of ‖x‖² = 1 is at 0.
func (f *Method) shake() bool {
	r, m, at := f.run, f.run.Eval.Model, f.solver.Current()
	if !m.HasNonconvexRows || f.escape.shakes == mostShakes || r.Judge.Feasible(at) {
		return false
	}
	f.escape.shakes++
	x := lanczos.Start(r.Eval.Pool, uint64(f.escape.shakes), m.N) //nolint:gosec // a small count
	for j, v := range r.Best.X {
		x[j] *= 1 + math.Abs(v)
	}
	size := shakeSize * float64(f.escape.shakes)
	if r.Best.Verdict.Feasibility.Met() {
		size = 0
	}
	m.Nudge(x, r.Best.X, size, x)
	copy(at.X, x)
	r.Eval.Evaluate(at)
	if r.Eval.CheckStart(at) != nil {
		copy(at.X, r.Best.X)
		r.Eval.Evaluate(at)
		return false
	}
	f.penalties.reset(math.Pow(shakeStiffness, float64(f.escape.shakes)))
	f.l.Weight, f.solver = 0, inner.New(f.l, f.preconditioner, r.Scaling, at)
	f.adopt(x, make([]float64, m.Rows()))
	return true
}

// dislodge follows a violation that fell too slowly, as it does at a saddle of its own.
func (f *Method) dislodge() {
	at := f.solver.Current()
	f.solver.Settle(at.X)
	f.restartAt(saddle.Dislodge(f.run, at, uint64(f.run.Subproblems)))
}
