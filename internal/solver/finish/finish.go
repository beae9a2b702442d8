// Package finish decides when a method's iterate is the answer.
//
// A method watches only the global test, which is cheap. When that passes, a
// Finisher applies the whole rule, and tightens the run's aim by what is lacking.
// Small residuals do not bound the error of an ill-conditioned problem, so under
// the relative rule it also asks for one of two things: a point that is exact,
// which a small factor gives, or an estimate that the objective has no further to fall.
package finish

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/interior"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
)

const (
	// The aim lies at aimMargin of what seems needed, since a miss costs a whole test.
	// It never falls below leastAim, where rounding is all that is left.
	aimMargin = 0.5
	leastAim  = 1e-12
	// An aim that was set at a poor point may be too strict. So the whole test comes
	// again whenever the iterations have grown by 1/retestDivisor, plus retestIterations.
	retestDivisor    = 4
	retestIterations = 8
	// A slow mode stays hidden until the other residuals fall below its own. Where
	// spareEntries entries, a tenth of a second's work, pay for as many iterations
	// again, they are spent on aiming at an exact point: up to spareFactor times the
	// iterations so far, plus spareIterations.
	spareEntries    = 1e8
	spareFactor     = 2
	spareIterations = 200
)

// A Finisher follows one descent of a run.
type Finisher struct {
	run   *run.Run
	stage *interior.Stage
	// thorough says that spare iterations may be spent.
	thorough bool

	outlook    outlook
	retestAt   int
	polishedAt int // the iterations at the last polish, plus one

	// While spare iterations are spent, reserve is a point that would do.
	reserve           *kkt.Incumbent
	spareUntil        int
	fallen, tolerable float64 // the fall since reserve was kept, and one that discredits it
}

// New returns the Finisher of a run. A thorough one may spend spare iterations.
func New(r *run.Run, stage *interior.Stage, thorough bool) *Finisher {
	return &Finisher{run: r, stage: stage, thorough: thorough && r.Eval.Model.Function == nil}
}

// Restart begins a new descent.
func (f *Finisher) Restart() {
	*f = Finisher{run: f.run, stage: f.stage, thorough: f.thorough}
	f.run.Judge.Rule.Aim = kkt.Aim{}
}

// Observe takes an iteration's scaled residual, and the fall that led to it.
func (f *Finisher) Observe(residual, fall float64) {
	f.outlook.observe(residual, fall)
	f.fallen += fall
	if f.reserve != nil && f.fallen > f.tolerable {
		f.reserve = nil
	}
}

// Due reports whether an iterate with the given estimated verdict is worth a Test.
func (f *Finisher) Due(v kkt.Verdict) bool {
	return v.Satisfied() || f.run.Iterations >= f.retestAt && f.run.Judge.Rule.Aim.Undo(v).Satisfied()
}

// Test judges a freshly evaluated iterate, and offers it to the run. It may first
// replace at and multipliers by an exact point. It reports whether that is the
// answer, and returns its verdict under the new aim.
func (f *Finisher) Test(at model.Point, multipliers []float64, dualBound float64) (v kkt.Verdict, solved bool) {
	r := f.run
	final := r.Judge.Final(at, multipliers, dualBound)
	solved = final.Exact()
	if !solved && r.Judge.Rule.Eps == 0 && final.Global.Satisfied() {
		if exact, ok := f.polish(at.X, multipliers); ok {
			copy(at.X, exact.X)
			copy(multipliers, exact.Multipliers)
			r.Eval.Evaluate(at)
			final, solved = exact.Final, true
		} else {
			solved = f.settle(final, at.X, multipliers)
		}
	}
	r.Best.Offer(at.X, multipliers, final.Verdict, solved)
	return r.Judge.Rule.Aim.Apply(final.Global), solved
}

// Polished reports whether a small factor has failed to give an exact point.
func (f *Finisher) Polished() bool { return f.polishedAt > 0 }

// polish tries again whenever the iterations have doubled, as the face may have changed.
func (f *Finisher) polish(x, multipliers []float64) (interior.Point, bool) {
	if f.run.Iterations+1 < 2*f.polishedAt || !f.stage.Small() {
		return interior.Point{}, false
	}
	f.polishedAt = f.run.Iterations + 1
	p := f.stage.Polish(x, multipliers)
	return p, p.Final.Exact()
}

// settle reports whether a point that is not exact will do, and otherwise aims further.
func (f *Finisher) settle(final kkt.Final, x, multipliers []float64) bool {
	r := f.run
	primal, dual := final.PrimalExcess, final.DualExcess
	// The fall that is left goes with the square of the residual.
	unsettled := math.Sqrt(f.outlook.fallLeft() / final.Negligible)
	if final.Certain && !(unsettled > 1) {
		if f.spareUntil == 0 {
			f.spareUntil = r.Iterations + f.spare()
		}
		if r.Iterations >= f.spareUntil {
			return true
		}
		f.reserve = cmp.Or(f.reserve, kkt.NewIncumbent(r.Eval.Model))
		f.reserve.Set(x, multipliers, final.Verdict, true)
		f.fallen, f.tolerable = 0, final.Negligible
		primal, dual = primal/kkt.ExactShare, dual/kkt.ExactShare
	} else if unsettled > dual {
		dual = min(unsettled, dual/kkt.ExactShare)
	}
	global := final.Global
	if !final.Certain && max(primal, dual) < 1 { // it passes by less than the rounding
		primal, dual = 1, 1
	}
	r.Judge.Rule.Aim = kkt.Aim{
		Primal: aim(max(global.Feasibility.Share(), global.Gap.Share()), primal),
		Dual:   aim(global.Stationarity.Share(), dual),
	}
	f.retestAt = r.Iterations + r.Iterations/retestDivisor + retestIterations
	return false
}

// aim returns the share of its limit at which a global residual, now at the given
// share, will have fallen by the factor excess.
func aim(share, excess float64) float64 {
	if !(share > 0 && excess > 0) {
		return 1
	}
	return min(max(aimMargin*share/excess, leastAim), 1)
}

func (f *Finisher) spare() int {
	r := f.run
	if affordable := int(spareEntries) / r.Scaling.Entries; f.thorough && r.Iterations > 0 && affordable >= r.Iterations {
		return min(affordable, spareFactor*r.Iterations+spareIterations)
	}
	return 0
}

// Reserve returns a point that would do, if there is one and the search for a
// better one has used up its iterations or, with stalled, can go no further.
func (f *Finisher) Reserve(stalled bool) *kkt.Incumbent {
	if stalled || f.run.Iterations >= f.spareUntil {
		return f.reserve
	}
	return nil
}

// Register lists the Finisher, and the run's aim, in a checkpoint.
func (f *Finisher) Register(state *checkpoint.State) {
	m, aim, held := f.run.Eval.Model, &f.run.Judge.Rule.Aim, f.reserve != nil
	f.outlook.register(state)
	state.Floats("finish.levels", &aim.Primal, &aim.Dual, &f.fallen, &f.tolerable)
	state.Ints("finish.schedule", &f.retestAt, &f.polishedAt, &f.spareUntil)
	state.Bools("finish.held", &held)
	if held {
		f.reserve = cmp.Or(f.reserve, kkt.NewIncumbent(m))
		state.Blocks("finish.reserve.x", f.reserve.X)
		m.RegisterRows(state, "finish.reserve.multipliers", f.reserve.Multipliers)
		f.reserve.RegisterVerdict(state, "finish.reserve")
	}
}
