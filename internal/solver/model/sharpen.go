package model

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// Far from the origin a quadratic row's terms grow with ‖x‖², and its value is what
// their cancellation leaves. Evaluate sums such a row in twice the precision once its
// terms are Cancellation times its gradient's Σ|xₖ ∂f/∂xₖ|. Below that it keeps twelve
// digits anyway, and the slower sum is spared.
const Cancellation = 1e3

// Sharpens reports whether Evaluate can do so for a row.
func (m *Model) Sharpens(quad *Quadratic) bool {
	_, shown := quad.Q.(stored.Matrix)
	return shown && m.World.Size() == 1
}

// A sharpener holds the arguments of a pass over a row's entries, since a closure over
// them would be allocated.
type sharpener struct {
	x        []float64
	products []vec.Compensated
	visit    func(i, j int, v float64)
}

func (e *Evaluator) sharpenQuadratics(p Point) {
	m := e.Model
	for j := range m.Quads {
		quad := &m.Quads[j]
		if quad.C == nil || !m.Sharpens(quad) {
			continue
		}
		x, grad := e.Support(quad, p.X), p.QuadGrad(quad)
		terms, slopeTerms := math.Abs(quad.D), 0.0
		for k, v := range x {
			terms += math.Abs(quad.C[k] * v)
			slopeTerms += math.Abs(grad[k] * v)
		}
		if terms > Cancellation*slopeTerms && vec.Finite(terms) {
			p.Rows[quad.Row] = e.sharpener.evaluate(quad, grad, x)
		}
	}
}

// evaluate sets the row's gradient at its support x, and returns its value.
func (s *sharpener) evaluate(quad *Quadratic, grad, x []float64) float64 {
	if len(s.products) < len(x) {
		s.products = make([]vec.Compensated, len(x))
		s.visit = func(i, j int, v float64) { s.products[i].Add(v, s.x[j]) }
	}
	s.x = x
	clear(s.products[:len(x)])
	quad.Q.(stored.Matrix).Entries(s.visit)
	value := vec.Compensated{Sum: quad.D}
	for k, product := range s.products[:len(x)] {
		value.Add(x[k], quad.C[k])
		value.Add(x[k]/2, product.Sum)
		value.Add(x[k]/2, product.Error)
		product.Add(quad.C[k], 1)
		grad[k] = product.Value()
	}
	return value.Value()
}
