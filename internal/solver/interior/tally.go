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
	at   model.Point // the last candidate, evaluated
	best Point
	idle int // candidates since best passed, or its excess last halved
}

// place returns the tally's own point, moved to x and not yet evaluated.
func (t *tally) place(r *run.Run, x []float64) model.Point {
	if t.at.X == nil {
		t.at = r.Eval.Model.NewPoint()
	}
	r.Eval.Space.Copy(t.at.X, x)
	return t.at
}

func (t *tally) judge(r *run.Run, x, u []float64) kkt.Final {
	r.Eval.Evaluate(t.place(r, x))
	f, held := r.Judge.Final(t.at, u, math.Inf(1)), t.best.Final
	better := f.Certain && (!held.Certain || f.Excess() < held.Excess())
	if t.idle++; !held.Certain || better && f.Excess() < held.Excess()/2 {
		t.idle = 0
	}
	if better || !held.Certain && vec.Finite(f.Verdict.Merit()) && (t.best.X == nil || f.Verdict.Merit() < held.Verdict.Merit()) {
		t.best = Point{append(t.best.X[:0], x...), append(t.best.Multipliers[:0], u...), f}
	}
	return f
}

// register saves no verdict. A load judges the best point afresh.
func (t *tally) register(r *run.Run, state *checkpoint.State) {
	m, held, idle := r.Eval.Model, t.best.X != nil, t.idle
	state.Ints("tally.idle", &idle)
	if state.Bools("tally.held", &held); !held {
		return
	}
	x, u := t.best.X, t.best.Multipliers
	if state.Loading() {
		x, u = make([]float64, m.N), make([]float64, m.Rows())
	}
	state.Whole("tally.x", x)
	if state.Whole("tally.multipliers", u); state.Loading() {
		r.Eval.Uncounted(func() { t.judge(r, x, u) })
		t.idle = idle
	}
}
