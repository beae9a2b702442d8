package hiapem

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/solver/conflict"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
)

// A Conflict is a set of constraints and bounds that no point meets. Its indices ascend, and
// under MPI are into this rank's blocks. If h is not a box or an ℓ₁ term on one, its whole
// domain takes part and no bound is listed.
type Conflict struct {
	// Y, Z and W list the constraints, by their places in those fields of a Point.
	Y, Z, W []int
	// Lower and Upper list the variables whose bound on that side takes part.
	Lower, Upper []int
	// Irreducible says that without any one member the others can be met. If it is
	// false, the search ended before it could tell, and some may be needless.
	Irreducible bool
}

// addConflict reduces the certificate of an infeasible outcome. The verdict stands whatever becomes of that.
func (s *Solver) addConflict(result *Result, job *starts.Job, outcome starts.Outcome) {
	m, clock := s.model, job.Clock.WithoutSaves()
	clock.MaxGradients = 0 // the objective has no part in this
	set, err := conflict.Find(
		conflict.Job{Model: m, Term: s.problem.Prox, Pool: job.Eval.Pool, Clock: clock, Solve: s.subsolver(clock.Context())},
		conflict.Answer{
			Status: outcome.Status, X: outcome.Proof.X, Weights: outcome.Proof.Weights,
			Iterations: outcome.Counts.Iterations, Factorizations: outcome.Counts.Factorizations,
		})
	if err != nil {
		result.Notes = append(result.Notes, "the conflict was not reduced fully, since a part of the problem was refused: "+err.Error())
	}
	found := &Conflict{Lower: set.Lower, Upper: set.Upper, Irreducible: set.Irreducible}
	var closures []int
	for _, i := range set.Rows {
		switch {
		case i < m.EndA:
			found.Y = append(found.Y, i)
		case i < m.EndLinear:
			found.Z = append(found.Z, i-m.EndA)
		case i < m.EndClosures:
			closures = append(closures, len(m.Quads)+i-m.EndLinear)
		default:
			found.W = append(found.W, i-m.EndClosures)
		}
	}
	found.W = append(found.W, closures...)
	result.Conflict = found
}

// subsolver solves quietly, to the same tolerance and within the same memory as s.
func (s *Solver) subsolver(ctx context.Context) conflict.Solver {
	own := s.settings
	return func(m *model.Model, start []float64, limits conflict.Limits) (conflict.Answer, error) {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		countSteps := func(p Progress) {
			if p.Stage == run.StageBarrier {
				limits.NewtonSteps--
			}
			if limits.NewtonSteps < 0 {
				cancel()
			}
		}
		given := Settings{
			Tol: own.Tol, Eps: own.Eps, MaxIterations: limits.Iterations, Progress: countSteps,
			MatrixFree: own.MatrixFree, FactorMemory: own.FactorMemory, Threads: own.Threads, World: own.World,
		}
		settings, err := given.complete()
		if err != nil {
			return conflict.Answer{}, err
		}
		sub := &Solver{settings: settings, model: m, x: start, multipliers: make([]float64, m.Rows())}
		res, err := sub.Solve(ctx)
		if err != nil {
			return conflict.Answer{}, err
		}
		_, weights, err := res.Certificate.unpack(m)
		return conflict.Answer{
			Status: ending.Status(res.Status), X: res.X, Weights: weights, Iterations: res.Iterations, Factorizations: res.Factorizations,
		}, err
	}
}
