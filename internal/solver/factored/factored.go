// Package factored runs package barrier on a run's problem: as a stage that solves
// it from scratch, or to finish another method's point on its active face.
package factored

import (
	"context"
	"errors"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/barrier"
	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
)

const (
	// A factor may have fillPerEntry times the problem's entries, but at least
	// leastFill (160 MB) and at most mostFill (800 MB).
	fillPerEntry = 4
	leastFill    = 20_000_000
	mostFill     = 100_000_000
	// A factor is cheap if the problem has at most cheapEntries, and the factor takes
	// at most cheapFill numbers and cheapFlops operations: a few hundredths of a second.
	cheapEntries = 300_000
	cheapFill    = 2_000_000
	cheapFlops   = 1e9
	// On such a problem the stage goes on from a point that passes, in search of an
	// exact one, until idleCandidates have not halved the excess. It measured best.
	idleCandidates = 40
	// A last iterate of rayGrowth times the best point's norm suggests a ray.
	rayGrowth = 100
)

// A Stage belongs to one run. It keeps the ordering of the Newton matrix, which
// follows from the problem alone, so it has nothing to save in a checkpoint.
type Stage struct {
	run     *run.Run
	allowed bool
	plan    *barrier.Solver // nil until the matrix is ordered
	tooDear bool            // an ordering has shown that the factor is not cheap
}

// New returns the Stage of a run. With matrixFree it is never Allowed.
func New(r *run.Run, matrixFree bool) *Stage {
	m := r.Eval.Model
	s := &Stage{run: r}
	s.allowed = !matrixFree && r.Scaling.AllStored && m.QuadraticOnBox() && m.World.Size() == 1 && r.Scaling.Entries <= s.fillBudget()
	return s
}

func (s *Stage) fillBudget() int {
	return min(max(leastFill, fillPerEntry*s.run.Scaling.Entries), mostFill)
}

// Allowed reports whether the problem and the settings may admit a factor.
func (s *Stage) Allowed() bool { return s.allowed }

// Plan orders the matrix, if that is yet to do, and returns the size of its factor.
// If the factor would pass its budget, the stage is no longer Allowed.
func (s *Stage) Plan() (fill int, flops float64, err error) {
	r := s.run
	if s.plan == nil {
		plan, err := barrier.Plan(r.Clock.Context(), problemOf(r.Eval.Model), s.fillBudget())
		if halt := r.Clock.Check(); halt != nil {
			return 0, 0, halt
		}
		if s.plan = plan; errors.Is(err, barrier.ErrOverBudget) {
			s.allowed = false
			return 0, 0, nil
		} else if err != nil {
			return 0, 0, err
		}
	}
	return s.plan.Fill(), s.plan.Flops(), nil
}

// Cheap reports whether a factor costs too little to matter.
func (s *Stage) Cheap() bool {
	r := s.run
	if !s.allowed || s.tooDear || r.Scaling.Entries > cheapEntries {
		return false
	}
	if s.plan == nil {
		s.plan, _ = barrier.Plan(context.WithoutCancel(r.Clock.Context()), problemOf(r.Eval.Model), cheapFill)
	}
	s.tooDear = s.plan == nil || s.plan.Fill() > cheapFill || s.plan.Flops() > cheapFlops
	return !s.tooDear
}

// A Point is the best that a stage has found, with the whole rule's verdict.
type Point struct {
	X, Multipliers []float64 // nil if it has found none that is finite
	Final          kkt.Final
}

// A tally judges the candidates of one call, and keeps the most accurate.
type tally struct {
	stage                    *Stage
	at                       model.Point
	best                     Point
	idle                     int // candidates since best passed, or its excess last halved
	products, factorizations int // of the plan, as last counted
}

func (s *Stage) newTally() *tally {
	return &tally{stage: s, at: s.run.Eval.Model.NewPoint(), products: s.plan.Products(), factorizations: s.plan.Factorizations()}
}

func (t *tally) countWork() {
	r, plan := t.stage.run, t.stage.plan
	r.Eval.Gradients += plan.Products() - t.products
	r.Factorizations += plan.Factorizations() - t.factorizations
	t.products, t.factorizations = plan.Products(), plan.Factorizations()
}

func (t *tally) judge(x, u []float64) kkt.Final {
	r, held := t.stage.run, t.best.Final
	t.countWork()
	copy(t.at.X, x)
	r.Eval.Evaluate(t.at)
	f := r.Judge.Final(t.at, u, math.Inf(1))
	better := f.Certain && (!held.Certain || f.Excess() < held.Excess())
	if t.idle++; !held.Certain || better && f.Excess() < held.Excess()/2 {
		t.idle = 0
	}
	if better || !held.Certain && vec.Finite(f.Verdict.Merit()) && (t.best.X == nil || f.Verdict.Merit() < held.Verdict.Merit()) {
		t.best = Point{append(t.best.X[:0], x...), append(t.best.Multipliers[:0], u...), f}
	}
	return f
}

// Polish takes Newton steps on the face that is active at a point near a solution.
// The factor must be Cheap, since it does not ask the clock.
func (s *Stage) Polish(x, multipliers []float64) Point {
	t := s.newTally()
	s.plan.Polish(context.WithoutCancel(s.run.Clock.Context()), s.run.Eval.Pool, x, multipliers, func(x, u []float64) bool {
		return t.judge(x, u).Exact()
	})
	t.countWork()
	return t.best
}

// Solve runs interior-point steps, from near start if the problem is not convex.
// It follows a Plan that left the stage Allowed. An error is an ending.
func (s *Stage) Solve(start []float64, knownFeasible bool) (Point, error) {
	r, t, patience := s.run, s.newTally(), 0
	if s.Cheap() {
		patience = idleCandidates
	}
	var outcome error
	err := s.plan.Run(r.Clock.Context(), r.Eval.Pool, start, !r.Nonconvex(), func(x, u []float64) bool {
		f := t.judge(x, u)
		r.Best.Offer(x, u, f.Verdict, false)
		r.Report(run.StageBarrier, f.Verdict)
		if !knownFeasible && !t.best.Final.Certain && !r.Judge.Feasible(t.at) {
			outcome = certificate.Refute(r, t.at, u)
		}
		if outcome == nil {
			outcome = r.Clock.Check()
		}
		return outcome != nil || f.Exact() || t.best.Final.Certain && t.idle >= patience
	})
	t.countWork()
	if outcome == nil && err != nil {
		outcome = r.Clock.Check()
	}
	if outcome == nil && !t.best.Final.Certain && r.Eval.Norm(t.at.X) > rayGrowth*r.Eval.Norm(t.best.X) {
		outcome = certificate.SeekRay(r, t.at.X)
	}
	return t.best, outcome
}
