package interior

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/newton"
)

// A direction is tried as a certificate whenever the values, or the forces, have grown
// by divergence. A try costs about as much as a step.
const divergence = 100

func (s *Stage) diverged() bool {
	now := s.solver.Glance()
	return s.value > 0 && !s.tally.best.Final.Certain && (now.Value > divergence*s.value || now.Force > divergence*s.force)
}

// explain tries the last direction as a certificate. If the course has ended, it also makes
// the full searches, and then sets the next.
func (s *Stage) explain(knownFeasible bool) error {
	prover, now := s.Prover(), s.solver.Glance()
	n := len(now.X)
	if s.value > 0 && (s.ended || now.Value > divergence*s.value) {
		if err := prover.TryRay(now.Direction[:n]); err != nil {
			return err
		}
	}
	if s.value > 0 && !knownFeasible && (s.ended || now.Force > divergence*s.force) {
		at, weights := s.lift.evaluate(now.X, now.Direction[n:])
		if err := prover.Refute(at, weights); err != nil {
			return err
		}
	}
	if !s.ended {
		s.value, s.force = max(s.value, now.Value), max(s.force, now.Force)
		return nil
	}
	if s.value > 0 && s.course == len(s.courses())-1 {
		at, _ := s.lift.evaluate(now.X, now.Multipliers)
		if err := prover.SeekEither(slices.Clone(at.X), knownFeasible); err != nil {
			return err
		}
	}
	s.setCourse(s.course + 1)
	return nil
}

// Prover returns the run's, which takes Newton steps if a back end is at hand.
func (s *Stage) Prover() certificate.Prover {
	prover := certificate.Prover{Run: s.run}
	if s.Small() || s.lift != nil && s.workspace.BackEnd() != nil {
		prover.Restore = s.restore
	}
	return prover
}

// restore implements certificate.Restorer. It has an iterate of its own, and shares only the
// factor, which every step makes anew.
func (s *Stage) restore(show func(x, weights []float64) (stop bool)) error {
	r, problem := s.run, s.lift.problem(s.workspace.Entries())
	problem.Eval, problem.Elastic = model.NewEvaluator(problem.Eval.Model.WithoutObjective().Relaxed(), r.Eval.Pool), true
	solver, stopped := newton.New(problem, s.workspace.BackEnd()), false
	defer func() { r.Factorizations += solver.TakeWork().Factorizations }()
	judge := func(x, u []float64) bool {
		stopped = show(s.lift.lower(x, u))
		return stopped
	}
	solver.Begin(newton.ColdPath, true)
	for !stopped {
		if err := r.Clock.Check(); err != nil {
			return err
		}
		switch solver.Step(r.Clock.Context(), nil, nil, judge) {
		case newton.Moved:
			now := solver.Glance()
			judge(now.X, now.Multipliers)
		case newton.Unsolved, newton.Ended:
			return nil
		}
	}
	return nil
}
