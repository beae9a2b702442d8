package convexity

import (
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// Remedy ends the refusal of a row. A caller with other terms for it replaces it.
const Remedy = "; set its Nonconvex to seek a local solution"

// CheckRows refuses a quadratic row that must be convex, and is found not to be.
func CheckRows(e *model.Evaluator, c *clock.Clock) error {
	for _, quad := range e.Model.Quads {
		if quad.Q == nil || quad.Nonconvex {
			continue
		}
		finding, err := Test(e, c, quad.Q, nil)
		if err != nil {
			return Blame(quad.Name, err)
		}
		if finding.Kind == Nonconvex {
			return model.Refuse(quad.Name, "the constraint is not convex: its matrix has %s%s", finding.Reason, Remedy)
		}
	}
	return nil
}

// ProveRows lists the quadratics that were allowed not to be convex, and are proved to be.
func ProveRows(e *model.Evaluator, c *clock.Clock) (convex []int, err error) {
	for j, quad := range e.Model.Quads {
		if !quad.Nonconvex || quad.Equality {
			continue
		}
		finding, err := Test(e, c, quad.Q, nil)
		if err != nil {
			return nil, Blame(quad.Name, err)
		}
		if finding.Proved {
			convex = append(convex, j)
		}
	}
	return convex, nil
}
