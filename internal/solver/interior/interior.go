// Package interior runs package newton on a run's problem: as a stage that solves it, to
// finish another method's point on its face, or to minimise the violation for a certificate.
package interior

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/newton"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

const (
	// The stage goes on from a point that passes, in search of an exact one, until
	// idleCandidates have not halved the excess. Where the factor is not small, it allows
	// the few that one polish takes, and an excess of nearlyExact will do.
	idleCandidates     = 20
	idleDearCandidates = 4
	nearlyExact        = 1e-3
	// A line search takes more steps the more variables there are. From modelSize variables
	// and rows up, the steps on a convex model are fewer.
	modelSize = 20_000
)

// A Stage belongs to one run.
type Stage struct {
	run       *run.Run
	limits    structure.Limits
	lift      *lift                // nil if Newton steps cannot take the problem
	workspace *structure.Workspace // likewise
	solver    *newton.Solver       // nil until it is needed

	running, warm, convex bool
	spent                 bool    // the back end has had its turn since the last Restart
	course                int     // the place of the present one among the courses
	ended                 bool    // it has ended with no answer, and a certificate is yet to be sought
	value, force          float64 // the iterate's sizes at the last try of a certificate; zero before the first iterate
	tally                 tally
}

// New returns the Stage of a run.
func New(r *run.Run, limits structure.Limits) *Stage {
	s := &Stage{run: r, limits: limits}
	if r.Scaling.AllStored && r.Eval.Model.World.Size() == 1 && !limits.Forbidden[structure.NewtonSteps] {
		s.lift = newLift(r)
	}
	if s.lift != nil {
		s.workspace = structure.NewWorkspace(s.lift.eval, r.Scaling.Entries, structure.NewtonSteps, limits)
	}
	return s
}

// Begin takes the back end of the last Offer. A stage that is running on a convex problem
// keeps its iterate, and any other starts afresh.
func (s *Stage) Begin(warm bool) {
	if s.spent || s.workspace.BackEnd() == nil {
		s.workspace.TakeNext()
	}
	s.spent, s.run.Preconditioner = true, s.Traits().Name
	s.newton().Use(s.workspace.BackEnd())
	if !s.running || !s.convex {
		s.running, s.warm, s.convex, s.tally = true, warm, !s.run.Nonconvex(), tally{}
		s.setCourse(0)
	}
}

// Running reports whether the stage has begun and not yet ended.
func (s *Stage) Running() bool { return s.running }

// Stop ends the stage, and frees its vectors.
func (s *Stage) Stop() { s.running, s.solver = false, nil }

func (s *Stage) newton() *newton.Solver {
	if s.solver == nil {
		s.solver = newton.New(s.lift.problem(s.workspace.Entries()), s.workspace.BackEnd())
		if !s.run.Scaling.ProvedConvex {
			s.solver.WatchCurvature(s.run.NoteCurvature)
		}
	}
	return s.solver
}

// courses lists those that suit the problem and its back end, to be tried in turn.
func (s *Stage) courses() (list []newton.Course) {
	m, exact := s.lift.eval.Model, s.Traits().Exact
	if s.warm {
		list = append(list, newton.OnFace)
	}
	switch {
	case s.convex && s.warm:
		list = append(list, newton.WarmPath, newton.ColdPath)
	case s.convex:
		list = append(list, newton.ColdPath)
	case !exact || m.N+m.Rows() >= modelSize && !m.HasNonconvexQuads:
		list = append(list, newton.ModelPath)
	}
	if exact && !s.convex {
		list = append(list, newton.LineSearch)
	}
	return list
}

func (s *Stage) setCourse(number int) {
	courses := s.courses()
	s.course, s.ended, s.value, s.force = number, false, 0, 0
	s.running = s.running && number >= 0 && number < len(courses)
	if s.running {
		s.solver.Begin(courses[number], s.convex)
	}
}

// Step does the next thing: a Newton step, a look at its candidates, or a search for a
// certificate. Courses start from x and u, which must be the same in every call. It returns
// how often the step called the back end, or +Inf if that failed it. An error is an ending.
func (s *Stage) Step(x, u []float64, knownFeasible bool) (solves float64, err error) {
	r, t := s.run, &s.tally
	if err := r.Poll(); err != nil {
		return 0, err
	}
	defer s.collect()
	if s.ended || s.diverged() {
		return 0, s.explain(knownFeasible)
	}
	ctx, patience, enough := r.Clock.Context(), idleDearCandidates, nearlyExact
	if s.Small() {
		ctx, patience, enough = context.WithoutCancel(ctx), idleCandidates, kkt.ExactShare
	}
	if !s.convex && !s.Traits().Exact { // see trusted
		enough = 1
	}
	answered := false
	outcome := s.solver.Step(ctx, x, s.lift.multipliers(u), func(x, u []float64) bool {
		at, u := s.lift.evaluate(x, u)
		r.Best.Offer(at.X, u, t.judge(r, at, u).Verdict, false)
		answered = t.best.Final.Certain && s.trusted() && (t.best.Final.Excess() <= enough || t.idle >= patience)
		return answered
	})
	work := s.solver.TakeWork()
	r.Factorizations += work.Factorizations
	switch {
	case s.convex && r.Nonconvex(): // the steps so far may have been making for a saddle
		s.running, s.spent = false, false
		return math.Inf(1), nil
	case outcome == newton.Moved:
		s.offerIterate()
		return float64(work.Solves), nil
	case outcome == newton.Unsolved && !s.Traits().Exact:
		return math.Inf(1), nil
	case outcome != newton.Stayed:
		passed := t.best.Final.Certain && s.Traits().Exact && s.value > 0 // a whole course has found no better
		s.running, s.ended = !answered && !passed, true
	}
	return 0, nil
}

// offerIterate counts a new iterate, reports it and lets it compete for the run's best point.
func (s *Stage) offerIterate() {
	r, now := s.run, s.solver.Glance()
	at, u := s.lift.evaluate(now.X, now.Multipliers)
	v := r.Judge.Rule.Aim.Undo(r.Judge.Given(at, u, r.Eval.Model.Prox.Value(at.X), now.DualResidual))
	r.Iterations++
	r.Best.Offer(at.X, u, v, false)
	r.Report(run.StageBarrier, at.X, v)
	if s.value == 0 {
		s.value, s.force = max(now.Value, math.SmallestNonzeroFloat64), now.Force
	}
}

// Polish takes Newton steps on the face that is active at a point near a solution. The stage
// must be Small, since it does not ask the clock, and must not be running.
func (s *Stage) Polish(x, multipliers []float64) Point {
	defer s.collect()
	var t tally
	solver := s.newton()
	solver.Begin(newton.OnFace, !s.run.Nonconvex())
	solver.Step(context.WithoutCancel(s.run.Clock.Context()), x, s.lift.multipliers(multipliers), func(x, u []float64) bool {
		at, u := s.lift.evaluate(x, u)
		return t.judge(s.run, at, u).Exact()
	})
	s.run.Factorizations += solver.TakeWork().Factorizations
	return t.best
}

// Found returns the best point of the stage that has ended, if it can be trusted.
func (s *Stage) Found() Point {
	if !s.trusted() {
		return Point{}
	}
	return s.tally.best
}

// trusted reports whether the best point hides no slow mode. An inexact back end can leave
// one that no residual shows, so its point must be nearly exact. Under a convex model
// of a nonconvex Q that is out of reach, and passing must do.
func (s *Stage) trusted() bool {
	best := s.tally.best.Final
	return s.Traits().Exact || best.Certain && (best.Excess() <= nearlyExact || !s.convex)
}

// collect moves the gradients that the Newton steps have counted to the run.
func (s *Stage) collect() {
	s.run.Eval.Gradients += s.lift.eval.Gradients
	s.lift.eval.Gradients = 0
}

// Register lists the stage in a checkpoint. A load builds its back end again or, under
// other limits, forgets the stage.
func (s *Stage) Register(state *checkpoint.State) {
	if s.lift == nil {
		return
	}
	state.Bools("interior.flags", &s.running, &s.warm, &s.convex, &s.spent)
	ready := s.workspace.Register(state)
	s.running, s.spent = s.running && ready, s.spent && ready
	if s.running {
		state.Ints("interior.course", &s.course)
		if state.Loading() {
			s.newton()
			s.setCourse(s.course)
		}
		state.Bools("interior.ended", &s.ended)
		state.Floats("interior.sizes", &s.value, &s.force)
		s.solver.Register(state)
		s.tally.register(s.run, state)
	}
	if state.Loading() {
		s.lift.eval.Gradients = 0 // they were counted before the save
	}
}
