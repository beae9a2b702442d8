package precond

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// given is the user's preconditioner as a solver for Coupled, on a problem with no rows.
type given struct{ op operator.Operator }

// EnableGiven is Enable with the user's preconditioner.
func (c *Coupled) EnableGiven(op operator.Operator) {
	c.Enable(&structure.Entries{}, given{op})
}

func (given) Traits() saddlepoint.Traits { return saddlepoint.Traits{} }

func (given) Prepare(context.Context, *parallel.Pool, []float64) (saddlepoint.Inertia, error) {
	return saddlepoint.Inertia{}, nil
}

func (g given) Solve(pool *parallel.Pool, dst, rhs []float64) { g.op.Apply(pool, dst, rhs) }
