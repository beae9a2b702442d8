package hiapem

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
)

// settleRows restates as convex the quadratics that prove to be, so that they keep
// their certificates. It refuses the paper's method if any others are left.
func (s *Solver) settleRows(job *starts.Job) error {
	convex, err := convexity.ProveRows(job.Eval, job.Clock)
	if err != nil {
		return err
	}
	if len(convex) > 0 {
		p := s.problem
		p.Quadratics = slices.Clone(p.Quadratics)
		for _, j := range convex {
			p.Quadratics[j].Nonconvex = false
		}
		m, err := p.check(s.settings.World)
		if err != nil {
			return err
		}
		s.problem, s.model, job.Eval.Model = p, m, m
	}
	for _, quad := range s.model.Quads {
		if quad.Nonconvex && s.settings.Method == Paper {
			return refusePaper(quad.Name)
		}
	}
	return nil
}

func refusePaper(row string) error {
	return refuse("Method", "the paper's algorithms and their guarantee need convex constraints, and %s may not be convex; use %q", row, Fast)
}
