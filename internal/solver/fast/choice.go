package fast

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// A choice is the method's one decision: to go on with the present steps, or to turn to the
// next back end. It compares the work that each is likely to need, in first-order iterations.
type choice struct {
	// left is the present steps' forecast, while it awaits a decision, and otherwise zero.
	// It is infinite if they cannot reach an answer.
	left float64

	// First-order steps make a forecast whenever their iterations have doubled.
	next, since int        // the iteration of the next, and that at which this descent began
	merits      [2]float64 // the least up to the last forecast, and up to the one before
	warm        bool       // the start was near a solution

	// couplingCost is in first-order iterations. It is zero until it is known, and never
	// once a coupled preconditioner is in use or none suits.
	couplingCost float64
}

// begin takes the verdict on the start. The origin is nobody's guess, however good.
func (c *choice) begin(v kkt.Verdict, guessed bool, rule kkt.Rule) {
	c.warm = guessed && rule.Eps == 0 && v.RelativeViolation < warmResidual && rule.Aim.Undo(v).Stationarity.Share()*rule.Tol < warmResidual
	if c.warm {
		c.next = firstLook / 2
	}
}

// restart follows a saddle.
func (c *choice) restart(iterations int) {
	c.since, c.next, c.merits, c.warm = iterations, iterations+firstLook, [2]float64{}, false
}

func (c *choice) register(state *checkpoint.State) {
	state.Ints("choice.schedule", &c.next, &c.since)
	state.Floats("choice.levels", &c.left, &c.merits[0], &c.merits[1], &c.couplingCost)
	state.Bools("choice.flags", &c.warm)
}

// choose turns to the next back end if that is likely to be quicker: in Newton steps or,
// where those cannot run, as the preconditioner of first-order steps.
func (f *Method) choose() error {
	left := f.choice.left
	backEnd, err := f.stage.Offer()
	switch {
	case err != nil:
		return err
	case backEnd != nil && left >= f.newtonCost(backEnd.Traits(), f.expectedSolves(backEnd.Traits())):
		f.stage.Begin(f.choice.warm || f.nearSolution())
	case f.stage.Running() && math.IsInf(left, 1):
		f.leaveStage()
	case !f.stage.Running() && !f.stage.Useful() && f.mayCouple(left):
		if err := f.considerCoupling(left); err != nil {
			return err
		}
	}
	f.choice.left = 0
	return nil
}

// outmatched reports whether first-order steps cannot give the answer, and a back end that
// has not had its turn might: they have stalled, or the exact solution of a small convex
// problem is not on their face, or their own linear solves have given up.
func (f *Method) outmatched() bool {
	failed := f.guard.stalled || f.finisher.Polished() && !f.run.Nonconvex()
	return failed && f.stage.Available() && !f.run.Best.Certified || f.status.Laboured && f.choice.couplingCost == 0 && !f.stage.Useful()
}

// forecast returns the first-order iterations that are likely to be left, or zero if they
// are too few to pay for a look at the alternative.
func (f *Method) forecast() float64 {
	r, c := f.run, &f.choice
	merit := min(f.guard.leastMerit, f.estimate().Merit())
	done := r.Iterations - c.since
	left := 0.0
	if c.merits[0] > 0 {
		merit = min(merit, c.merits[0])
		left = f.extrapolate(float64(done), merit)
	}
	c.next, c.merits = c.since+max(2*done, 1), [2]float64{merit, c.merits[0]}
	if f.stage.Available() && len(r.Eval.Model.Cones()) > 0 {
		return math.Inf(1) // first-order steps keep falling back to a cone's base
	}
	if r.Scaling.Given != nil || !f.worthASurvey(left) {
		return 0
	}
	return left
}

// extrapolate takes a rate that has held for the last half of the iterations to go on. No
// forecast is below the iterations so far, since ill-conditioning slows the rate. A
// nonconvex descent has plateaus, so there the last three quarters count too.
func (f *Method) extrapolate(done, merit float64) (left float64) {
	if merit <= 1 {
		return done
	}
	last, earlier := f.choice.merits[0], f.choice.merits[1]
	left = done / 2 * math.Log(merit) / math.Log(last/merit)
	if earlier > 0 && f.run.Nonconvex() {
		left = min(left, 3*done/4*math.Log(merit)/math.Log(earlier/merit))
	}
	return min(max(left, done), farthestForecast*done)
}

// nearSolution reports whether first-order steps have come far enough on a convex problem
// for Newton steps to go on from their point.
func (f *Method) nearSolution() bool {
	rule := f.run.Judge.Rule
	return rule.Eps == 0 && !f.run.Nonconvex() && rule.Aim.Undo(f.estimate()).Merit()*rule.Tol < nearResidual
}

func (f *Method) worthASurvey(left float64) bool {
	m, done := f.run.Eval.Model, f.run.Iterations-f.choice.since
	// A dense product is quicker by the entry than a survey is.
	left *= min(1, vec.Total(m.World, f.iterationWork())/float64(f.run.Scaling.Entries))
	switch {
	case f.run.Nonconvex() && vec.Total(m.World, float64(m.Owned())) < structure.FewRows:
		return done >= boxNonconvexLook
	case f.choice.warm:
		return left >= warmShare*surveyIterations
	case f.run.Nonconvex():
		return left >= nonconvexSurveyIterations && done >= nonconvexLook
	}
	return left >= surveyIterations
}

// iterationWork is that of a first-order step on this rank, as saddlepoint.Traits count it.
func (f *Method) iterationWork() float64 {
	m := f.run.Eval.Model
	size := float64(m.N + m.Rows())
	return min(float64(f.run.Scaling.Entries/m.World.Size()), float64(m.Total)*size/denseSpeedup) + vectorPasses*size + 1
}

// expectedSolves returns how often a Newton step is likely to call a back end.
func (f *Method) expectedSolves(backEnd saddlepoint.Traits) float64 {
	if backEnd.Exact || f.run.Nonconvex() {
		return exactSolves
	}
	return inexactSolves
}

// newtonCost returns the first-order iterations that take as long as a stage of Newton steps.
func (f *Method) newtonCost(backEnd saddlepoint.Traits, solves float64) float64 {
	m, steps := f.run.Eval.Model, float64(convexNewtonSteps)
	if f.run.Nonconvex() {
		steps = nonconvexNewtonSteps
	}
	if f.choice.warm {
		steps *= warmShare
	}
	iteration := f.iterationWork()
	return steps * (backEnd.PrepareWork + solves*(backEnd.SolveWork+iteration) + newtonPasses*float64(m.N+m.Rows())) / iteration
}
