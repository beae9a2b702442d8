package hiapem

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/derivative"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
)

// solveAlone runs Algorithm 3 or 4 on the one subproblem about the start, and
// judges the answer as a point of that subproblem.
func solveAlone(ctx context.Context, p Problem, settings *Settings, algorithm func(s *subproblem, eps float64, estimate []float64) error) (*Result, error) {
	set := *cmp.Or(settings, &Settings{})
	if set.Eps == 0 {
		return nil, refuse("Eps", "a subproblem needs the paper's absolute tolerance")
	}
	set.Method, set.Starts, set.Checkpoint = Paper, 1, ""
	solver, err := NewSolver(p, &set)
	if err != nil {
		return nil, err
	}
	return solver.solveWith(ctx, func(job *starts.Job) (*Result, error) {
		r, estimate := job.NewRun(job.Eval), slices.Clone(job.Multipliers)
		r.Observe = job.Observer(r, 0, starts.Counts{})
		copy(r.Best.X, job.First.X)
		s := newSubproblem(r, job.First, job.Multipliers, solver.settings.Parameters, solver.rho)
		outcome := algorithm(s, set.Eps, estimate)
		// A ray is one of p. The subproblem has a minimum, so go on without looking.
		if errors.Is(outcome, ending.Unbounded) && s.watch.Due(r.Iterations) {
			s.watch.Retire()
			outcome = algorithm(s, set.Eps, estimate)
		}
		if errors.Is(outcome, ending.Unbounded) {
			outcome = ending.Stalled
		}
		return s.result(cmp.Or(outcome, error(ending.Solved)))
	})
}

func (s *subproblem) result(outcome error) (*Result, error) {
	status, err := ending.Of(outcome)
	if err != nil {
		return nil, err
	}
	r, e, at, multipliers := s.run, s.run.Eval, s.current(), s.latest
	if s.minimising {
		multipliers = s.l.Shifted
	}
	e.Evaluate(at)
	e.Space.AddDifference(at.Grad, 2*s.rho, at.X, s.l.Center, nil)
	distance := s.l.DistanceFromCenter(at.X)
	*at.Value += s.rho * distance * distance
	v := r.Judge.Evaluated(at, multipliers, s.apg.Residual)
	if status == ending.Solved && !v.Satisfied() {
		status = ending.Stalled
	}
	var optimality Optimality
	var notes []string
	if status == ending.Solved {
		optimality = KKTPoint
		if wrong := derivative.CheckAnswer(e, at.X, multipliers, r.Judge.Rule.Eps); wrong != nil {
			status, optimality, notes = ending.Stalled, "", []string{withdrawal(Solved, wrong)}
		}
	}
	proof, _ := errors.AsType[*certificate.Proof](outcome)
	return &Result{
		Status: Status(status), Point: pack(e.Model, at.X, multipliers), KKT: kktOf(v), Certificate: certificateOf(e.Model, proof),
		Convexity: Convexity(r.Scaling.Convexity), Optimality: optimality, Preconditioner: "none", Iterations: r.Iterations, Gradients: e.Gradients,
		Notes: notes,
	}, nil
}
