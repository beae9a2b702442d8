package model

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

// A Point is an x with the problem's functions evaluated there. It is a set of
// views: copies of a Point share their numbers.
type Point struct {
	X     []float64
	Cache []float64 // holds all that follows

	Grad      []float64 // ∇g(x)
	QuadGrads []float64 // the quadratic rows' gradients, each on its support
	Rows      []float64 // the rows' values
	Value     *float64  // g(x)
}

// NewPoint returns an unevaluated point at zero.
func (m *Model) NewPoint() Point { return m.PointAt(pages.Make[float64](m.N)) }

// PointAt returns an unevaluated point that takes over x.
func (m *Model) PointAt(x []float64) Point {
	return m.View(x, pages.Make[float64](m.N+m.supportLength+m.Rows()+1))
}

// View returns the point that x and the Cache of a Point make up.
func (m *Model) View(x, cache []float64) Point {
	rows, last := m.N+m.supportLength, len(cache)-1
	return Point{x, cache, cache[:m.N], cache[m.N:rows], cache[rows:last], &cache[last]}
}

// QuadGrad returns the gradient of a quadratic row on its support.
func (p Point) QuadGrad(quad *Quadratic) []float64 { return p.QuadGrads[quad.from:quad.to] }

// RegisterRows lists a vector by row in a checkpoint, kind by kind, since each
// kind is split among the ranks in its own way.
func (m *Model) RegisterRows(state *checkpoint.State, name string, rows []float64) {
	state.Blocks(name+".A", rows[:m.EndA])
	state.Blocks(name+".G", rows[m.EndA:m.EndLinear])
	state.Blocks(name+".closures", rows[m.EndLinear:m.EndConvex])
	if m.HasNonlinear {
		state.Blocks(name+".nonlinear", rows[m.EndConvex:m.EndClosures])
	}
	state.Whole(name+".quadratics", rows[m.EndClosures:])
}

// RegisterCache lists the Cache of a Point in a checkpoint.
func (m *Model) RegisterCache(state *checkpoint.State, name string, cache []float64) {
	p := m.View(nil, cache)
	state.Blocks(name+".objective.gradient", p.Grad)
	state.Floats(name+".objective.value", p.Value)
	m.RegisterRows(state, name+".rows", p.Rows)
	for j := range m.Quads {
		state.Blocks(fmt.Sprint(name, ".gradient.", j), p.QuadGrad(&m.Quads[j]))
	}
}

// Nudge sets dst, which may be direction, to a point of h's domain near x + step·direction.
// A variable that would reach a bound moves the other way, or else stays.
func (m *Model) Nudge(dst, x []float64, step float64, direction []float64) {
	for j, from := range x {
		change := step * direction[j]
		if dst[j] = from + change; !m.IsFree(j, dst[j]) {
			dst[j] = from - change
		}
		if !m.IsFree(j, dst[j]) {
			dst[j] = from
		}
	}
	if m.Box == nil {
		prox.Enter(m.Prox, dst)
	}
}

// LeaveBounds moves each variable that is on a bound a little inside, and reports whether
// there was one. It is collective.
func (m *Model) LeaveBounds(x []float64) (moved bool) {
	const inset = 0.01 // of the variable's size or of its range, as in barrier methods
	for j, v := range x {
		if !m.IsFree(j, v) && !m.IsFixed(j) {
			lower, upper := m.Box.Lower.At(j), m.Box.Upper.At(j)
			room := inset * min(1+math.Abs(v), upper-lower)
			x[j], moved = min(max(v, lower+room), upper-room), true
		}
	}
	return vec.Anywhere(m.World, moved)
}
