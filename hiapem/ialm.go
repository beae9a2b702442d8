package hiapem

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/run"
)

// IALM runs the paper's Algorithm 3 alone. It finds an ε-KKT point of the
// strongly convex subproblem that adds ρ‖x − x̄‖² to the objective of p.
//
// x̄ is Settings.Start.X, ε is Settings.Eps, which is required, and the other
// constants are in Settings.Parameters. Give Rho there to know which subproblem
// is solved; by default it is estimated. The Result's KKT is the subproblem's,
// and its Convexity that of p.
// Method, Starts and Checkpoint are ignored. The rest is as for Solve.
func IALM(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	return solveAlone(ctx, p, settings, func(s *subproblem, eps float64, _ []float64) error { return s.iALM(eps) })
}

// iALM is Algorithm 3 of Li and Xu, about the current x. It leaves an eps-KKT
// point of the subproblem in the iterate and in s.latest, and β_out in s.beta.
func (s *subproblem) iALM(eps float64) error {
	p, sigma := s.l.Multipliers, s.parameters.Sigma
	if s.open(run.StageALM) {
		clear(p)
		s.beta = s.parameters.Beta0
	}
	for ; ; s.beta *= sigma {
		if err := s.minimise(math.Sqrt((sigma-1)/(sigma+1)) * eps / 2); err != nil {
			return err
		}
		v := s.judge(s.latest)
		// The printed test bounds the primal residual through the multipliers' update.
		primal := (s.norm(p) + s.norm(s.latest)) / s.beta
		if s.parameters.ResidualStop {
			primal = v.Primal
		}
		copy(p, s.latest)
		if max(primal, v.Complementarity) <= eps {
			return s.close()
		}
	}
}

// norm returns ‖p‖ for a vector by row.
func (s *subproblem) norm(p []float64) float64 { return s.run.Eval.Norm(p[:s.run.Eval.Model.Owned()]) }
