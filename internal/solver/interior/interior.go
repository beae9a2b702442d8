// Package interior runs package barrier on a run's problem: as a stage that solves
// it, or to finish another method's point on its active face.
package interior

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/solver/barrier"
	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

const (
	// A factor is cheap if the problem has at most cheapEntries, and the factor takes
	// at most cheapFill numbers and cheapWork: a few hundredths of a second.
	cheapEntries = 300_000
	cheapFill    = 2_000_000
	cheapWork    = 6e7
	// The stage goes on from a point that passes, in search of an exact one, until
	// idleCandidates have not halved the excess. Where the factor is not cheap, it allows
	// the few that one polish takes, and an excess of nearlyExact will do.
	idleCandidates     = 40
	idleDearCandidates = 4
	nearlyExact        = 1e-3
	// A last candidate of rayGrowth times the best one's norm suggests a ray.
	rayGrowth = 100
)

// A Stage belongs to one run. It tries the solvers that suit the problem in turn.
type Stage struct {
	run     *run.Run
	limits  structure.Limits
	allowed bool

	catalogue *structure.Catalogue // nil until the pattern has been surveyed
	next      int                  // the number there of the solver to try
	linear    saddlepoint.Solver   // that solver, once it is built
	entries   *structure.Entries
	solver    *barrier.Solver // nil until it is needed
	cheapness cheapness

	running bool
	tally   tally
}

type cheapness int

const (
	unknown cheapness = iota
	cheap
	dear
)

// New returns the Stage of a run.
func New(r *run.Run, limits structure.Limits) *Stage {
	m := r.Eval.Model
	suits := r.Scaling.AllStored && m.QuadraticOnBox() && m.World.Size() == 1
	return &Stage{run: r, limits: limits, allowed: suits && !structure.Forbidden(r.Clock.Context(), structure.NewtonSteps)}
}

// Allowed reports whether the stage may yet have a solver for the problem.
func (s *Stage) Allowed() bool {
	return s.allowed && (s.catalogue == nil || s.next < s.catalogue.Len())
}

// Cheap reports whether a whole factor costs too little to matter.
func (s *Stage) Cheap() bool {
	r := s.run
	if s.cheapness != unknown {
		return s.cheapness == cheap
	}
	if s.cheapness = dear; !s.allowed || s.limits.MatrixFree || r.Scaling.Entries > cheapEntries {
		return false
	}
	entries := structure.Read(r.Eval, true)
	whole, err := saddlepoint.Whole(context.WithoutCancel(r.Clock.Context()), r.Eval.Pool, entries.Matrix, min(cheapFill, s.limits.Fill))
	if err == nil && whole.Traits().PrepareWork <= cheapWork {
		s.cheapness, s.entries, s.linear = cheap, entries, whole
	}
	return s.cheapness == cheap
}

// Plan builds the first solver that suits, if that is yet to do, and returns its
// traits. If there is none the stage is no longer Allowed. An error is an ending.
func (s *Stage) Plan() (saddlepoint.Traits, error) {
	if err := s.plan(s.run.Clock.Context()); err != nil || s.linear == nil {
		return saddlepoint.Traits{}, s.run.Clock.Check()
	}
	return s.linear.Traits(), nil
}

func (s *Stage) plan(ctx context.Context) (err error) {
	r := s.run
	if s.Cheap() || !s.allowed {
		return nil
	}
	if s.catalogue == nil {
		s.catalogue = structure.NewCatalogue(r.Eval, r.Scaling.Entries, structure.NewtonSteps, s.limits)
	}
	for ; s.next < s.catalogue.Len(); s.next++ {
		if s.linear == nil {
			if s.linear, err = s.catalogue.Build(ctx, s.next); err != nil {
				return err
			}
		}
		if s.entries = s.catalogue.Entries(); s.linear != nil && !s.drawnToSaddles() {
			break
		}
		s.linear, s.solver = nil, nil
	}
	r.FactorRefused = r.FactorRefused || s.catalogue.Refused
	if s.linear == nil {
		s.release()
	}
	return nil
}

// drawnToSaddles reports whether the solver follows an indefinite Q without telling its
// inertia. Its Newton steps go to a saddle as readily as to a minimum.
func (s *Stage) drawnToSaddles() bool {
	traits := s.linear.Traits()
	return s.run.Nonconvex() && traits.HoldsH && !traits.Exact
}

func (s *Stage) barrier() *barrier.Solver {
	if s.solver == nil {
		s.solver = barrier.New(s.run.Eval, s.entries, s.linear)
		if !s.run.Scaling.ProvedConvex {
			s.solver.WatchCurvature(s.run.NoteCurvature)
		}
	}
	return s.solver
}

// Polish takes Newton steps on the face that is active at a point near a solution.
// The factor must be Cheap, since it does not ask the clock.
func (s *Stage) Polish(x, multipliers []float64) Point {
	var t tally
	s.barrier().Polish(context.WithoutCancel(s.run.Clock.Context()), x, multipliers, func(x, u []float64) bool {
		return t.judge(s.run, x, u).Exact()
	})
	s.run.Factorizations += s.solver.TakeFactorizations()
	return t.best
}

// Begin starts the stage. It follows a Plan that left it Allowed.
func (s *Stage) Begin(warm bool) {
	s.running, s.tally, s.run.Preconditioner = true, tally{}, s.linear.Traits().Name
	s.barrier().Begin(barrier.Plan{Convex: !s.run.Nonconvex(), Warm: warm})
}

// Running reports whether the stage has begun and not yet ended.
func (s *Stage) Running() bool { return s.running }

// Step makes one interior-point iteration, from near x and u if the stage is warm or
// the problem is not convex. They must be the same in every call. An error is an ending.
func (s *Stage) Step(x, u []float64, knownFeasible bool) error {
	r, t, ctx, patience, enough := s.run, &s.tally, s.run.Clock.Context(), idleDearCandidates, nearlyExact
	if err := r.Poll(); err != nil {
		return err
	}
	if s.Cheap() {
		ctx, patience, enough = context.WithoutCancel(ctx), idleCandidates, kkt.ExactShare
	}
	var outcome error
	seemedConvex := !r.Nonconvex()
	more := s.solver.Step(ctx, x, u, func(x, u []float64) bool {
		f := t.judge(r, x, u)
		r.Best.Offer(x, u, f.Verdict, false)
		if !knownFeasible && !t.best.Final.Certain && !s.solver.Converging() && !r.Judge.Feasible(t.at) {
			outcome = certificate.Refute(r, t.at, u)
		}
		return outcome != nil || t.best.Final.Certain && s.trusted() && (t.best.Final.Excess() <= enough || t.idle >= patience)
	})
	r.Factorizations += s.solver.TakeFactorizations()
	s.offerIterate()
	if seemedConvex && r.Nonconvex() { // the steps so far may have been making for a saddle
		s.Begin(false)
		s.running = !s.drawnToSaddles()
		return outcome
	}
	if more || outcome != nil {
		return outcome
	}
	if !t.best.Final.Certain && t.at.X != nil && r.Eval.Norm(t.at.X) > rayGrowth*r.Eval.Norm(t.best.X) {
		if err := certificate.SeekRay(r, t.at.X); err != nil {
			return err
		}
	}
	s.running = false
	return nil
}

// Found returns the best point of the stage that has ended, if it can be trusted.
func (s *Stage) Found() Point {
	if !s.trusted() {
		return Point{}
	}
	return s.tally.best
}

// trusted reports whether the best point hides no slow mode. An inexact solver can leave
// one that no residual shows, so its point must be nearly exact. Under a convex model
// of a nonconvex Q that is out of reach, and passing must do.
func (s *Stage) trusted() bool {
	best := s.tally.best.Final
	return s.linear.Traits().Exact || best.Certain && (best.Excess() <= nearlyExact || s.run.Nonconvex())
}

// Abandon gives up an inexact solver that has failed, and reports whether it was one.
func (s *Stage) Abandon() bool {
	if s.linear.Traits().Exact {
		return false
	}
	s.linear, s.solver, s.next = nil, nil, s.next+1
	if !s.Allowed() {
		s.release()
	}
	return true
}

// release frees the entries, once no solver is left.
func (s *Stage) release() { s.allowed, s.catalogue, s.entries = false, nil, nil }

// offerIterate counts a new iterate, reports it and lets it compete for the run's best
// point. An interior point may lie outside its bounds, so it is projected first.
func (s *Stage) offerIterate() {
	r := s.run
	iterate, u, dual, isNew := s.solver.Glance()
	if !isNew {
		return
	}
	at := s.tally.place(r, iterate.X)
	r.Eval.Model.Prox.Map(at.X, iterate.X, 0)
	r.Eval.Evaluate(at)
	v := r.Judge.Rule.Aim.Undo(r.Judge.Given(at, u, 0, dual))
	r.Iterations++
	r.Best.Offer(at.X, u, v, false)
	r.Report(run.StageBarrier, at.X, v)
}

// Register lists the stage in a checkpoint. A load builds its solver again or, under
// other limits, forgets the stage.
func (s *Stage) Register(state *checkpoint.State) {
	r, next, planned := s.run, s.next, s.catalogue != nil || !s.allowed && s.cheapness == dear
	fill, matrixFree := float64(s.limits.Fill), s.limits.MatrixFree
	state.Ints("interior.next", &next)
	state.Floats("interior.fill", &fill)
	state.Bools("interior.flags", &s.running, &planned, &matrixFree)
	if fill != float64(s.limits.Fill) || matrixFree != s.limits.MatrixFree {
		s.running = false
	} else if state.Loading() && (s.running || planned) {
		s.next = max(next, 0)
		r.Eval.Uncounted(func() { _ = s.plan(context.WithoutCancel(r.Clock.Context())) }) // only the context can fail it
		s.running = s.running && s.linear != nil
	}
	if s.running {
		s.barrier().Register(state)
		s.tally.register(r, state)
	}
}
