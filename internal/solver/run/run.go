// Package run holds what every method needs to solve from one start: the
// problem, its scaling, the clock, the judge, the counts and the best point.
package run

import (
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
)

// A Method solves from one start. All its state is in what it registers, and is
// whole whenever it asks the clock, so that Solve can be left and entered again.
type Method interface {
	// Solve returns an ending, which may be a *certificate.Proof, or a refusal. It
	// returns ending.Solved only once the Run's Best is certified.
	Solve() error
	// Iterate returns the present point and multipliers, which the caller only reads.
	Iterate() (x, multipliers []float64)
	// OfferIterate lets the iterate compete for Best, after a halt.
	OfferIterate()
	// Register lists the method's state in a checkpoint. A change to what it lists,
	// or to what that means, needs a new starts.Revision.
	Register(state *checkpoint.State)
}

// The stages that a method reports.
const (
	StageALM     = "iALM"
	StagePenalty = "PenMM"
	StageBarrier = "barrier"
)

// ReportEvery is the number of iterations between reports inside a subproblem.
// A report costs about as much as an iteration.
const ReportEvery = 32

// A Run is one start. One goroutine uses it.
type Run struct {
	Eval    *model.Evaluator
	Scaling *scaling.Scaling
	Clock   *clock.Clock
	Judge   kkt.Judge
	// MaxIterations is the limit that Poll keeps. Zero means none.
	MaxIterations int
	// Observe, if not nil, gets every Report.
	Observe func(stage string, x []float64, v kkt.Verdict)

	Iterations, Subproblems, Factorizations int

	Best *kkt.Incumbent
	// Concavity is the greatest met since the set-up, in the scaled variables.
	Concavity float64
	// Preconditioner names the last solver of package saddlepoint that was used, if any.
	Preconditioner string
	// FactorRefused says that a factor which suits the problem would have passed its budget.
	FactorRefused bool
}

// New returns a Run with no limit and no observer.
func New(e *model.Evaluator, s *scaling.Scaling, c *clock.Clock, rule kkt.Rule) *Run {
	judge := kkt.Judge{Eval: e, Rule: rule, Work: make([]float64, e.Model.N)}
	return &Run{Eval: e, Scaling: s, Clock: c, Judge: judge, Best: kkt.NewIncumbent(e.Model)}
}

// Nonconvex reports whether negative curvature has been found.
func (r *Run) Nonconvex() bool { return r.Scaling.Convexity == convexity.Nonconvex || r.Concavity > 0 }

// NoteCurvature takes a direction and its product with Q. The set-up's search is
// short, and may have missed what the solve then runs into.
func (r *Run) NoteCurvature(direction, product []float64) {
	if r.Nonconvex() {
		return
	}
	if curvature := r.Eval.Dot(direction, product); curvature < 0 {
		if concavity := -curvature / r.Eval.SquaredDistance(direction, nil, r.Scaling.SquaredScales); concavity > convexity.Slack {
			r.Concavity = concavity
		}
	}
}

// Poll comes before every inner iteration, and returns an ending if the solve must stop.
func (r *Run) Poll() error {
	if r.MaxIterations > 0 && r.Iterations >= r.MaxIterations {
		return ending.IterationLimit
	}
	return r.Clock.Tick()
}

// Report tells the observer of an iterate.
func (r *Run) Report(stage string, x []float64, v kkt.Verdict) {
	if r.Observe != nil {
		r.Observe(stage, x, v)
	}
}
