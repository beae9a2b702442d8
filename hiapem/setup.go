package hiapem

import (
	"context"
	"runtime/pprof"
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
)

// solveWith sets a job up and gives it to solve, under the time limit.
func (s *Solver) solveWith(ctx context.Context, solve func(*starts.Job) (*Result, error)) (result *Result, err error) {
	set := &s.settings
	if set.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, set.TimeLimit)
		defer cancel()
	}
	job := &starts.Job{
		Eval: model.NewEvaluator(s.model, nil), Clock: clock.New(ctx, set.World), Rule: set.plainRule(), Center: s.x,
		Starts: set.Starts, Seed: set.Seed, MaxIterations: set.MaxIterations, NewMethod: s.newMethod, Journal: s.journal,
	}
	job.Clock.MaxGradients, job.Clock.Gradients = set.MaxGradients, func() int { return job.Eval.Gradients }
	if set.Progress != nil {
		job.Progress = reporter(set.Progress)
	}
	s.inPhase(job, "set-up", func() {
		var status ending.Status
		if status, err = ending.Of(s.setUp(job)); status != "" {
			start := kkt.NewIncumbent(s.model)
			start.X, start.Multipliers = job.First.X, job.Multipliers
			result = newResult(job, starts.Outcome{Status: status, Best: start, Counts: starts.Counts{Gradients: job.Eval.Gradients}})
		}
	})
	setupTime := job.Clock.Elapsed()
	if result == nil && err == nil {
		s.inPhase(job, "solve", func() { result, err = solve(job) })
	}
	if err != nil {
		return nil, exported(err)
	}
	result.SetupTime, result.SolveTime = setupTime, job.Clock.Elapsed()-setupTime
	return result, nil
}

// reporter passes reports on to the user, and lends each its x for the call alone.
func reporter(callback func(Progress)) func(starts.Progress) {
	var x []float64
	return func(p starts.Progress) {
		x = p.X
		callback(Progress{
			Stage: p.Stage, Start: p.Start, Subproblem: p.Subproblem, Iterations: p.Iterations, Gradients: p.Gradients, Elapsed: p.Elapsed,
			Objective: p.Objective, Primal: p.Primal, Dual: p.Dual, Complementarity: p.Complementarity, x: &x,
		})
		x = nil
	}
}

// inPhase runs do on a pool of its own, whose goroutines inherit the profile label.
func (s *Solver) inPhase(job *starts.Job, phase string, do func()) {
	pprof.Do(job.Clock.Context(), pprof.Labels("phase", phase), func(context.Context) {
		pool := s.settings.World.NewPool(s.settings.Threads)
		defer pool.Close()
		job.Eval.UsePool(pool)
		do()
	})
}

// setUp gives the job its evaluated start, its scaling and its rule.
func (s *Solver) setUp(job *starts.Job) error {
	e, m := job.Eval, s.model
	job.First, job.Multipliers = m.PointAt(slices.Clone(s.x)), slices.Clone(s.multipliers)
	prox.Enter(m.Prox, job.First.X)
	m.DropWrongSigns(job.Multipliers)
	e.Evaluate(job.First)
	if err := e.CheckStart(job.First); err != nil {
		// An objective such as x log x is singular on its bounds, where the default start may lie.
		if !m.HasClosures() || s.settings.Method == Paper || !m.LeaveBounds(job.First.X) {
			return err
		}
		if e.Evaluate(job.First); e.CheckStart(job.First) != nil {
			return err
		}
	}
	if s.scaling == nil {
		if err := s.settleRows(job); err != nil {
			return err
		}
		if s.measured != nil {
			refitMultipliers(e, job.First, job.Multipliers)
		}
		measured, err := scaling.New(e, job.Clock, job.First)
		if err == nil && s.settings.Method == Paper {
			measured, err = measured.Settled(e, job.Clock)
		}
		if s.rho = s.settings.Parameters.Rho; err == nil && s.settings.Method == Paper && s.rho == 0 {
			s.rho, err = scaling.Rho(e, job.Clock, job.First)
		}
		if err != nil {
			return err
		}
		s.scaling, s.measured = measured, s.model
	}
	job.Scaling, job.Rule.SquaredScales, job.Rule.HessianNorm = s.scaling, s.scaling.SquaredScales, s.scaling.HessianNorm
	job.Rule.StartSlopes, job.Rule.StartCurvatures = s.scaling.StartSlopes, s.scaling.StartCurvatures
	return nil
}

// settleConvexity makes the search that the set-up has put off. A limit leaves the
// convexity unknown, and takes nothing else from the outcome.
func (s *Solver) settleConvexity(job *starts.Job, outcome *starts.Outcome) (err error) {
	if outcome.Nonconvex || outcome.Status.Halted() {
		return nil
	}
	e, c := model.NewEvaluator(s.model, job.Eval.Pool), job.Clock.WithoutSaves()
	e.Gradients, c.Gradients = outcome.Counts.Gradients, func() int { return e.Gradients }
	s.scaling, err = s.scaling.Settled(e, c)
	job.Scaling, outcome.Counts.Gradients = s.scaling, e.Gradients
	_, err = ending.Of(err)
	return err
}
