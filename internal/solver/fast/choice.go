package fast

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// A choice decides whether a diagonal preconditioner is enough. Whenever the
// iterations double, it forecasts from their rate how many are left, and weighs that
// against the cost of a stronger solver.
type choice struct {
	next, since int        // the iteration of the next look, and that at which this descent began
	merits      [2]float64 // the least up to the last look, and up to the one before
	warm        bool       // the start was near a solution

	barrierDone bool // the barrier stage has run since the last saddle
	// couplingCost is in first-order iterations. It is zero until it is known, and never
	// once a coupled preconditioner is in use or none suits.
	couplingCost float64
}

// begin takes the verdict on the start. The origin is nobody's guess, however good.
func (c *choice) begin(v kkt.Verdict, guessed bool, rule kkt.Rule) {
	if c.warm = guessed && rule.Eps == 0 && v.RelativeViolation < warmResidual && rule.Aim.Undo(v).Stationarity.Share()*rule.Tol < warmResidual; c.warm {
		c.next = firstLook / 2
	}
}

// restart follows a saddle.
func (c *choice) restart(iterations int) {
	c.since, c.next, c.merits, c.barrierDone, c.warm = iterations, iterations+firstLook, [2]float64{}, false, false
}

func (c *choice) register(state *checkpoint.State) {
	state.Ints("choice.schedule", &c.next, &c.since)
	state.Floats("choice.levels", &c.merits[0], &c.merits[1], &c.couplingCost)
	state.Bools("choice.flags", &c.warm, &c.barrierDone)
}

// forecast returns the iterations that are likely to be left, and the least merit so
// far. A rate that has held for the last half of them is taken to go on, but no
// forecast is below the iterations so far, since ill-conditioning slows the rate. A
// nonconvex descent has plateaus, so there the last three quarters count too.
func (f *Method) forecast() (left, merit float64) {
	done, last := float64(f.run.Iterations-f.choice.since), f.choice.merits[0]
	if merit = min(f.guard.leastMerit, f.estimate().Merit()); last == 0 {
		return 0, merit
	}
	if merit = min(merit, last); merit <= 1 {
		return done, merit
	}
	left = done / 2 * math.Log(merit) / math.Log(last/merit)
	if earlier := f.choice.merits[1]; earlier > 0 && f.run.Nonconvex() {
		left = min(left, 3*done/4*math.Log(merit)/math.Log(earlier/merit))
	}
	return min(max(left, done), farthestForecast*done), merit
}

// choose looks at the rate, and turns to the barrier stage if that will be quicker.
// Where the stage cannot run, it weighs a coupled preconditioner in the same way.
func (f *Method) choose() error {
	r, c := f.run, &f.choice
	left, merit := f.forecast()
	if f.barrierAvailable() && len(r.Eval.Model.Cones()) > 0 {
		left = math.Inf(1) // first-order steps keep falling back to a cone's base
	}
	if f.worthASurvey(left) && r.Scaling.Given == nil {
		if f.barrierAvailable() {
			traits, err := f.stage.Plan()
			if err != nil {
				return err
			}
			if f.stage.Allowed() && left >= f.barrierCost(traits) {
				f.stage.Begin(c.warm || f.nearSolution())
			}
		}
		if !f.stage.Allowed() && left >= c.couplingCost && r.Eval.Model.QuadraticOnBox() {
			if err := f.considerCoupling(left); err != nil {
				return err
			}
		}
	}
	c.next, c.merits = c.since+2*(r.Iterations-c.since), [2]float64{merit, c.merits[0]}
	return nil
}

// nearSolution reports whether first-order steps have come far enough on a convex problem
// for the barrier stage to go on from their point.
func (f *Method) nearSolution() bool {
	rule := f.run.Judge.Rule
	return rule.Eps == 0 && !f.run.Nonconvex() && rule.Aim.Undo(f.estimate()).Merit()*rule.Tol < nearResidual
}

func (f *Method) worthASurvey(left float64) bool {
	m, done := f.run.Eval.Model, f.run.Iterations-f.choice.since
	// A dense product is quicker by the entry than a survey is.
	left *= min(1, vec.Total(m.World, f.iterationWork())/float64(f.run.Scaling.Entries))
	switch {
	case math.IsInf(left, 1):
		return true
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

// barrierCost returns the first-order iterations that take as long as the barrier stage.
func (f *Method) barrierCost(solver saddlepoint.Traits) float64 {
	m, steps, solves := f.run.Eval.Model, float64(convexNewtonSteps), float64(exactSolves)
	if f.run.Nonconvex() {
		steps = nonconvexNewtonSteps
	} else if !solver.Exact {
		solves = inexactSolves
	}
	if f.choice.warm {
		steps *= warmShare
	}
	iteration := f.iterationWork()
	return steps * (solver.PrepareWork + solves*(solver.SolveWork+iteration) + newtonPasses*float64(m.N+m.Rows())) / iteration
}
