package paper

import (
	"context"

	"github.com/sparseopt/sparseopt/bench/internal/family"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/operator"
)

// eps is the accuracy of every experiment in the paper.
const eps = 1e-3

// An instance is a problem for the library, with the parts that a Problem hides
// from the baselines.
type instance struct {
	hiapem.Problem
	objective    func(grad, x []float64) float64
	hessian      operator.Operator // nil unless the objective is quadratic
	lower, upper []float64
	start        []float64
	rho          float64 // the weak convexity that HiAPeM and iPPP are told
	aippRho      float64 // and that QP-AIPP is told
}

// generated returns a member of a family whose least eigenvalue is −ρ. It starts at 0.
func generated(ctx context.Context, spec family.Spec) (*instance, error) {
	p, err := spec.Generate(ctx)
	if err != nil {
		return nil, err
	}
	in := &instance{lower: p.Lower, upper: p.Upper, start: make([]float64, spec.Size), rho: spec.Rho, aippRho: spec.Rho}
	if in.hessian, err = p.Objective.Hessian(); err != nil {
		return nil, err
	}
	c := p.Objective.C
	in.objective = func(grad, x []float64) float64 { return quadratic(grad, x, in.hessian, c) }
	in.Problem, err = p.Model()
	return in, err
}

// quadratic returns ½ xᵀQx + cᵀx, and sets grad to its gradient.
func quadratic(grad, x []float64, q operator.Operator, c []float64) float64 {
	q.Apply(nil, grad, x)
	value := kernel.Dot(x, grad)/2 + kernel.Dot(x, c)
	kernel.Axpy(grad, 1, c)
	return value
}

func (in *instance) check(at hiapem.Point) (hiapem.KKT, error) {
	return hiapem.Check(in.Problem, at, &hiapem.Settings{Eps: eps, Threads: 1})
}

func (in *instance) project(j int, value float64) float64 {
	if value < in.lower[j] {
		return in.lower[j]
	}
	if value > in.upper[j] {
		return in.upper[j]
	}
	return value
}
