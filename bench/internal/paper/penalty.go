package paper

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
)

// A penalty is g(x) + β/2 (‖Ax − b‖² + ‖max(0, f(x))‖²), which both baselines minimise.
type penalty struct {
	*instance
	beta       float64
	calls      int
	residual   []float64 // Ax − b at the last call
	excess     []float64 // max(0, f) at the last call
	work, grad []float64
}

func newPenalty(in *instance) *penalty {
	n := len(in.start)
	return &penalty{instance: in, residual: make([]float64, len(in.B)), excess: make([]float64, len(in.Quadratics)),
		work: make([]float64, n), grad: make([]float64, n)}
}

func (p *penalty) evaluate(grad, x []float64) float64 {
	p.calls++
	value := p.objective(grad, x)
	if p.A != nil {
		p.A.Apply(nil, p.residual, x)
		floats.Sub(p.residual, p.B)
		p.A.ApplyT(nil, p.work, p.residual)
		kernel.Axpy(grad, p.beta, p.work)
	}
	for j, f := range p.Quadratics {
		p.excess[j] = max(0, quadratic(p.work, x, f.Q, f.C)+f.D)
		kernel.Axpy(grad, p.beta*p.excess[j], p.work)
	}
	return value + p.beta/2*p.squaredViolation()
}

func (p *penalty) squaredViolation() float64 {
	return kernel.Dot(p.residual, p.residual) + kernel.Dot(p.excess, p.excess)
}

// assess returns x with the multipliers that the penalty implies, and whether it
// is stationary and feasible to eps. It is a stopping test, so its call is not counted.
func (p *penalty) assess(x []float64) (at hiapem.Point, stationary, feasible bool) {
	value := p.evaluate(p.grad, x)
	p.calls--
	var dual float64
	for j, slope := range p.grad {
		if (slope < 0 || x[j] > p.lower[j]) && (slope > 0 || x[j] < p.upper[j]) {
			dual += slope * slope
		}
	}
	at = hiapem.Point{X: slices.Clone(x), Y: slices.Clone(p.residual), W: slices.Clone(p.excess)}
	floats.Scale(p.beta, at.Y)
	floats.Scale(p.beta, at.W)
	feasible = math.Sqrt(p.squaredViolation()) <= eps && kernel.Dot(at.W, p.excess) <= eps
	return at, !math.IsInf(value, 0) && math.Sqrt(dual) <= eps, feasible
}
