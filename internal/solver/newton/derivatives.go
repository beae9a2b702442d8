package newton

import (
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// derivatives are a point xu with the problem's functions there. They give the Jacobian J
// and the Lagrangian's Hessian H in two forms that agree: as products, and as values in
// the fixed pattern of the Entries. All of it is as of the last call of evaluate.
type derivatives struct {
	*problem
	xu   []float64
	at   model.Point // its X is the first part of xu
	pull []float64   // Jᵀu
	// curvatures are the rows' weights in H: their multipliers, of the signs that their sides allow.
	curvatures []float64
}

func newDerivatives(p *problem) *derivatives {
	m, xu := p.Eval.Model, p.newVector()
	return &derivatives{problem: p, xu: xu, at: m.PointAt(xu[:p.n]), pull: pages.Make[float64](p.n), curvatures: pages.Make[float64](m.Rows())}
}

// setPoint copies x and u, but not the multipliers of rows that are left out. A nil u means zeros.
func (d *derivatives) setPoint(x, u []float64) {
	copy(d.xu, x)
	for i := d.n; i < d.size; i++ {
		d.xu[i] = 0
		if u != nil && d.scale[i] != 0 {
			d.xu[i] = u[i-d.n]
		}
	}
}

func (d *derivatives) evaluate() {
	u := d.xu[d.n:]
	d.Eval.Evaluate(d.at)
	d.Eval.JacobianT(d.pull, d.at, u)
	for i := 0; d.Elastic && i < len(u); i++ {
		d.at.Rows[i] -= d.give(d.n+i) * u[i]
	}
	for _, quad := range d.Eval.Model.Quads {
		d.curvatures[quad.Row] = u[quad.Row]
		if !quad.Equality {
			d.curvatures[quad.Row] = max(u[quad.Row], 0) // which keeps a convex row's Hessian convex
		}
	}
}

// value returns that of a variable or row.
func (d *derivatives) value(i int) float64 {
	if i < d.n {
		return d.xu[i]
	}
	return d.at.Rows[i-d.n]
}

// force returns the one that would balance a variable, or a row's multiplier.
func (d *derivatives) force(i int) float64 {
	if i < d.n {
		return -d.at.Grad[i] - d.pull[i]
	}
	return d.xu[i]
}

// store writes J and H into the Entries.
func (d *derivatives) store() {
	d.Entries.Linearize(d.at, d.curvatures)
	d.Entries.Matrix.OmitH = d.Eval.Model.Q == nil
}

// differentiate sets, for the direction probe.X, probe.Rows to its product with J,
// probe.Grad to that with Q, and probe.QuadGrads to those with the rows' Hessians.
func (d *derivatives) differentiate(probe model.Point) {
	d.Eval.Multiply(probe)
	d.Eval.QuadDerivatives(probe.Rows, d.at, probe.X)
}

// secondOrder returns the change in a quadratic row along a differentiated probe, beyond the linear one.
func (d *derivatives) secondOrder(quad *model.Quadratic, probe model.Point) float64 {
	return d.Eval.Space.Dot(d.Eval.Support(quad, probe.X), probe.QuadGrad(quad)) / 2
}
