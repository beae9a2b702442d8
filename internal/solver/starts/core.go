package starts

import (
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// A core is the part of a checkpoint that every release reads. Its fields, and
// their meaning, must never change; docs/checkpoints.md lists them.
type core struct {
	next     int
	finished Counts
	best     *kkt.Incumbent // of the finished starts; nil if there are none

	// The start under way. Its x is nil if there is none.
	counts         Counts
	subproblems    int
	x, multipliers []float64
	ownBest        *kkt.Incumbent
}

// register lists the core in a checkpoint, and makes room for it in a load.
func (c *core) register(m *model.Model, state *checkpoint.State) {
	hasBest, running := c.best != nil, c.x != nil
	state.Bools("core.parts", &hasBest, &running)
	state.Ints("core.finished", &c.next, &c.finished.Iterations, &c.finished.Gradients, &c.finished.Factorizations)
	if state.Loading() {
		c.allocate(m, hasBest, running)
	}
	if hasBest {
		registerPoint(m, state, "core.finished.best", c.best.X, c.best.Multipliers)
	}
	if running {
		state.Ints("core.counts", &c.counts.Iterations, &c.subproblems, &c.counts.Gradients, &c.counts.Factorizations)
		registerPoint(m, state, "core", c.x, c.multipliers)
		registerPoint(m, state, "core.best", c.ownBest.X, c.ownBest.Multipliers)
	}
}

func (c *core) allocate(m *model.Model, hasBest, running bool) {
	if hasBest {
		c.best = kkt.NewIncumbent(m)
	}
	if running {
		c.x, c.multipliers, c.ownBest = make([]float64, m.N), make([]float64, m.Rows()), kkt.NewIncumbent(m)
	}
}

func registerPoint(m *model.Model, state *checkpoint.State, name string, x, multipliers []float64) {
	state.Blocks(name+".x", x)
	m.RegisterRows(state, name+".multipliers", multipliers)
}

// loadVersion1 gathers the core from the fields of a version 1 file. Between
// batches such a file holds a stale start, which is then of no use.
func (c *core) loadVersion1(m *model.Model, state *checkpoint.State, batched func(start int) bool) {
	var status int
	state.Ints("search.counts", &c.next, &status, &c.finished.Iterations, &c.finished.Gradients, &c.finished.Factorizations)
	if c.allocate(m, c.next > 0, !batched(c.next)); c.best != nil {
		registerPoint(m, state, "search.best", c.best.X, c.best.Multipliers)
	}
	if c.x == nil {
		return
	}
	state.Ints("run.counts", &c.counts.Iterations, &c.subproblems, &c.counts.Gradients, &c.counts.Factorizations)
	registerPoint(m, state, "run.best", c.ownBest.X, c.ownBest.Multipliers)
	x, multipliers := "apg.current.x", "multipliers"
	if state.Has("cg.x") {
		x = "cg.x"
	}
	if state.Has("paper.latest.A") {
		multipliers = "paper.latest"
	}
	state.Blocks(x, c.x)
	m.RegisterRows(state, multipliers, c.multipliers)
}
