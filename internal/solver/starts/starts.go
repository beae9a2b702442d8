// Package starts runs a method from each of a solve's starts and keeps the best
// point. The outcome depends on neither the order in which they finish nor the
// number of threads. It also saves and resumes all of that.
package starts

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/parallel"
)

// A small problem gains more from running its starts side by side, batchSize at a
// time, than from parallel products.
const batchSize = 16

// A Job is one solve, after its set-up.
type Job struct {
	Eval    *model.Evaluator
	Scaling *scaling.Scaling
	Clock   *clock.Clock
	Rule    kkt.Rule

	// First is the evaluated first start, which the job takes over with its Multipliers.
	First       model.Point
	Multipliers []float64
	// Center is the start as the user gave it. The random ones lie around it.
	Center []float64

	Starts        int
	Seed          uint64
	MaxIterations int
	// NewMethod takes over an evaluated start and its multipliers. It may be
	// called from several goroutines.
	NewMethod func(r *run.Run, at model.Point, multipliers []float64, penaltyFactor float64) run.Method
	Progress  func(Progress) // may be nil
	Journal   *Journal       // nil without checkpoints
}

// Progress is what hiapem.Progress tells.
type Progress struct {
	Stage                                    string
	Start, Subproblem                        int
	Iterations, Gradients                    int
	Elapsed                                  time.Duration
	Objective, Primal, Dual, Complementarity float64
	X                                        []float64 // valid during the call
}

// Counts measure the work of a solve.
type Counts struct{ Iterations, Gradients, Factorizations int }

// An Outcome is what the starts have come to.
type Outcome struct {
	Status    ending.Status // how the best of them ended
	Best      *kkt.Incumbent
	Proof     *certificate.Proof // or nil
	Counts    Counts
	Nonconvex bool // some start met negative curvature
	// Preconditioner and FactorRefused are as in run.Run, over all starts.
	Preconditioner string
	FactorRefused  bool
	Resumed        bool
	Notes          []string
}

type search struct {
	job      *Job
	finished Outcome  // of the starts before next
	next     int      // the first start that has not finished
	spread   float64  // the scaled root mean square of the first start's answer
	current  *attempt // the start under way, when they run one at a time
}

// An attempt is one start.
type attempt struct {
	run    *run.Run
	method run.Method // nil if the problem is not finite at the start
	status ending.Status
	proof  *certificate.Proof
	err    error
}

// Solve runs the job. An error is a refusal, of the problem or of the checkpoint.
func Solve(job *Job) (Outcome, error) {
	s := &search{job: job, finished: Outcome{Status: ending.Stalled}}
	job.Clock.Gradients = s.gradients
	if job.Journal != nil {
		release, err := checkpoint.Claim(job.Eval.Model.World, job.Journal.Path)
		defer release()
		if err != nil {
			return Outcome{}, err
		}
		if err := job.Journal.attach(s); err != nil {
			return Outcome{}, err
		}
	}
	var halt ending.Status
	for s.next < job.Starts && halt == "" {
		attempts := s.runNext()
		if slices.ContainsFunc(attempts, func(a *attempt) bool { return s.stops(a.status) }) {
			job.Clock.Save()
		}
		for _, a := range attempts {
			if a.err != nil {
				return Outcome{}, a.err
			}
			s.absorb(a)
			if s.stops(a.status) || a.status.Proven() {
				halt = a.status
			}
			if halt.Proven() {
				break
			}
		}
		// A start that takes no step never asks the clock.
		idle := s.current != nil && s.current.run.Iterations == 0
		s.current = nil
		if halt == "" && idle && s.next > 1 {
			halt, _ = ending.Of(job.Clock.WithoutSaves().Check())
		}
	}
	// Starts that ran into a limit take nothing from one that finished.
	if halt != "" && (halt != ending.TimeLimit && halt != ending.IterationLimit || s.finished.Status != ending.Solved) {
		s.finished.Status = halt
	}
	return s.finished, nil
}

// gradients returns the count of all the starts so far, if none runs in a batch.
func (s *search) gradients() int {
	if s.current == nil {
		return s.finished.Counts.Gradients
	}
	return s.finished.Counts.Gradients + s.current.run.Eval.Gradients
}

// stops reports whether a start that ends so leaves work for a checkpoint.
func (s *search) stops(status ending.Status) bool {
	return status == ending.TimeLimit || status == ending.Interrupted || status == ending.IterationLimit && (s.job.Starts == 1 || s.job.Clock.Capped())
}

// batched reports whether the numbered start runs in a batch.
func (s *search) batched(start int) bool {
	return start > 0 && s.job.Scaling.AllStored && s.job.Scaling.Entries < model.SmallEntries
}

// runNext runs the next start, or the next batch.
func (s *search) runNext() []*attempt {
	job := s.job
	// In a batch, the threads would decide which start meets a cap.
	if s.current == nil && (!s.batched(s.next) || job.Clock.MaxGradients > 0) {
		s.current = s.newAttempt(s.next, job.Eval.Pool)
	}
	if s.current != nil {
		s.current.run.Observe = job.Observer(s.current.run, s.next, s.finished.Counts)
		s.current.finish()
		return []*attempt{s.current}
	}
	attempts := make([]*attempt, min(batchSize, job.Starts-s.next))
	pool, world := job.Eval.Pool, job.Eval.Model.World
	if world.Size() > 1 {
		pool = nil // ranks must take the starts in the same order
	}
	pool.Run(len(attempts), func(i int) {
		attempts[i] = s.newAttempt(s.next+i, world.NewPool(1))
		attempts[i].run.Clock = job.Clock.WithoutSaves()
		attempts[i].finish()
	})
	last := attempts[len(attempts)-1]
	last.run.Observe = job.Observer(last.run, s.next+len(attempts)-1, s.finished.Counts)
	last.run.Report(run.StageALM, s.finished.Best.X, s.finished.Best.Verdict)
	if halt, _ := ending.Of(job.Clock.Check()); halt != "" && !s.stops(last.status) && !last.status.Proven() {
		last.status = halt
	}
	return attempts
}

// NewRun returns a run of the job on the given evaluator.
func (job *Job) NewRun(e *model.Evaluator) *run.Run {
	r := run.New(e, job.Scaling, job.Clock, job.Rule)
	r.MaxIterations = job.MaxIterations
	return r
}

// Observer returns what passes on the reports of r, which is the numbered start
// and follows the given work.
func (job *Job) Observer(r *run.Run, start int, before Counts) func(string, []float64, kkt.Verdict) {
	if job.Progress == nil {
		return nil
	}
	return func(stage string, x []float64, v kkt.Verdict) {
		job.Progress(Progress{
			Stage: stage, Start: start, Subproblem: r.Subproblems, Elapsed: job.Clock.Elapsed(),
			Iterations: before.Iterations + r.Iterations, Gradients: before.Gradients + r.Eval.Gradients,
			Objective: v.Objective, Primal: v.Primal, Dual: v.Dual, Complementarity: v.Complementarity, X: x,
		})
	}
}

// newAttempt prepares the numbered start.
func (s *search) newAttempt(start int, pool *parallel.Pool) *attempt {
	if start == 0 {
		return s.attemptAt(s.job.Eval, s.job.First, s.job.Multipliers, 1)
	}
	e := model.NewEvaluator(s.job.Eval.Model, pool)
	x, penaltyFactor := s.randomStart(start)
	at := e.Model.PointAt(x)
	e.Evaluate(at)
	if e.CheckStart(at) != nil {
		return &attempt{run: s.job.NewRun(e)}
	}
	return s.attemptAt(e, at, make([]float64, e.Model.Rows()), penaltyFactor)
}

func (s *search) attemptAt(e *model.Evaluator, at model.Point, multipliers []float64, penaltyFactor float64) *attempt {
	r := s.job.NewRun(e)
	// The start is the answer until some point has been judged.
	copy(r.Best.X, at.X)
	copy(r.Best.Multipliers, multipliers)
	return &attempt{run: r, method: s.job.NewMethod(r, at, multipliers, penaltyFactor)}
}

func (a *attempt) finish() {
	if a.method == nil {
		a.status = ending.Stalled
		return
	}
	outcome := a.method.Solve()
	a.status, a.err = ending.Of(outcome)
	if errors.As(outcome, &a.proof) {
		a.run.Best = kkt.NewIncumbent(a.run.Eval.Model)
		copy(a.run.Best.X, a.proof.X)
	}
}

// absorb adds a finished or halted start to the search.
func (s *search) absorb(a *attempt) {
	if a.status.Halted() && a.method != nil {
		a.method.OfferIterate()
	}
	r, all := a.run, &s.finished
	all.Counts = Counts{all.Counts.Iterations + r.Iterations, all.Counts.Gradients + r.Eval.Gradients, all.Counts.Factorizations + r.Factorizations}
	if s.next == 0 {
		s.spread = scaledSize(r.Eval, r.Scaling, r.Best.X)
	}
	all.Nonconvex = all.Nonconvex || r.Nonconvex()
	all.Preconditioner, all.FactorRefused = cmp.Or(r.Preconditioner, all.Preconditioner), all.FactorRefused || r.FactorRefused
	if a.status == ending.Solved { // whichever point is kept is then certified
		all.Status = ending.Solved
	}
	if all.Best == nil || a.status.Proven() || all.Best.YieldsTo(r.Best.Verdict, r.Best.Certified) && r.Best.Judged {
		all.Best, all.Proof = r.Best, a.proof
		if all.Status != ending.Solved {
			all.Status = a.status
		}
	}
	s.next++
}
