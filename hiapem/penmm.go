package hiapem

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/run"
)

// PenMM is IALM for the paper's Algorithm 4, the penalty method. Its estimate p̄
// of the multipliers is that of Settings.Start.
func PenMM(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	return solveAlone(ctx, p, settings, (*subproblem).penMM)
}

// penMM is Algorithm 4 of Li and Xu, from the penalty s.beta and the estimate p̄
// of the multipliers. It leaves the same as iALM.
func (s *subproblem) penMM(eps float64, estimate []float64) error {
	judge := s.run.Judge.Under(kkt.Rule{Eps: eps})
	if s.open(run.StagePenalty) {
		copy(s.l.Multipliers, estimate)
		copy(s.latest, estimate)
		// At x̄ the proximal term has no gradient, so the problem's own test serves.
		if judge.Evaluated(s.current(), s.latest, math.Inf(1)).Satisfied() {
			return s.close()
		}
	}
	for ; ; s.beta *= s.parameters.Sigma {
		if err := s.minimise(eps); err != nil {
			return err
		}
		if judge.Given(s.current(), s.latest, 0, s.apg.Residual).Satisfied() {
			return s.close()
		}
	}
}
