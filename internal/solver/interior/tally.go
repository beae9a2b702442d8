package interior

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
)

// A Point is the best that a stage has found, with the whole rule's verdict.
type Point struct {
	X, Multipliers []float64 // nil if it has found none that is finite
	Final          kkt.Final
}

// A tally judges candidates, and keeps the most accurate. The zero value is ready.
type tally struct {
	best Point
	idle int // candidates since best passed, or its excess last halved
}

// judge takes an evaluated point.
func (t *tally) judge(r *run.Run, at model.Point, u []float64) kkt.Final {
	f, held := r.Judge.Final(at, u, math.Inf(1)), t.best.Final
	better := f.Certain && (!held.Certain || f.Excess() < held.Excess())
	t.idle++
	if !held.Certain || better && f.Excess() < held.Excess()/2 {
		t.idle = 0
	}
	if better || !held.Certain && vec.Finite(f.Verdict.Merit()) && (t.best.X == nil || f.Verdict.Merit() < held.Verdict.Merit()) {
		t.best = Point{append(t.best.X[:0], at.X...), append(t.best.Multipliers[:0], u...), f}
	}
	return f
}

// register saves no verdict. A load judges the best point afresh.
func (t *tally) register(r *run.Run, state *checkpoint.State) {
	m, held, idle := r.Eval.Model, t.best.X != nil, t.idle
	state.Ints("tally.idle", &idle)
	state.Bools("tally.held", &held)
	if !held {
		return
	}
	x, u := t.best.X, t.best.Multipliers
	if state.Loading() {
		x, u = make([]float64, m.N), make([]float64, m.Rows())
	}
	state.Whole("tally.x", x)
	state.Whole("tally.multipliers", u)
	if state.Loading() {
		r.Eval.Uncounted(func() {
			at := m.PointAt(x)
			r.Eval.Evaluate(at)
			t.judge(r, at, u)
		})
		t.idle = idle
	}
}
