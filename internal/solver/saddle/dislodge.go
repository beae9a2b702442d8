package saddle

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/run"
)

const (
	// A row is flat in a variable whose slope is below flatShare of the one that
	// the row's curvature builds up over the way to its zero.
	flatShare = 0.1
	// overshoot carries a move past the row's zero, so that the descent meets the
	// row from the side on which it has a slope.
	overshoot = 1.5
)

// Dislodge returns a point near the evaluated at, moved in the variables in which a violated
// nonconvex quadratic row is flat. No penalty moves those: at the centre of a sphere, or
// on the base of a cone. The row's curvature along a seeded direction sets the length.
func Dislodge(r *run.Run, at model.Point, seed uint64) []float64 {
	e, m, scales := r.Eval, r.Eval.Model, r.Scaling.Scales()
	draws, move := lanczos.Start(e.Pool, seed, m.N), make([]float64, m.N)
	for i, draw := range draws {
		if draws[i] = scales[i] * (draw + math.Copysign(1, draw)); m.Box != nil {
			draws[i] = inward(m, i, at.X[i], draws[i])
		}
	}
	for j := range m.Quads {
		quad := &m.Quads[j]
		value := at.Rows[quad.Row]
		if !quad.Nonconvex || value == 0 || value < 0 && !quad.Equality {
			continue
		}
		flat := flatShare * math.Sqrt(math.Abs(value)*r.Scaling.RowCurvatures[j])
		direction, product := make([]float64, quad.Size()), make([]float64, quad.Size())
		for k, slope := range at.QuadGrad(quad) {
			if i := quad.Variable(k); math.Abs(slope)*scales[i] < flat {
				direction[k] = draws[i]
			}
		}
		quad.Q.Apply(e.Pool, product, direction)
		curvature := e.Dot(direction, product)
		if !(curvature*value < 0) {
			continue
		}
		length := overshoot * math.Sqrt(-2*value/curvature)
		for k, d := range direction {
			if i := quad.Variable(k); product[k] != 0 && math.Abs(length*d) > math.Abs(move[i]) {
				move[i] = length * d
			}
		}
	}
	for i, x := range at.X {
		if m.Box != nil { // a seeded share of the room, since variables that a bound stops would coincide
			share := math.Abs(draws[i]) / scales[i] / 2
			move[i] = min(max(move[i], share*(m.Box.Lower.At(i)-x)), share*(m.Box.Upper.At(i)-x))
		}
		move[i] += x
	}
	prox.Enter(m.Prox, move)
	return move
}

// inward turns a change of variable i away from the bound on which it rests.
func inward(m *model.Model, i int, x, change float64) float64 {
	switch {
	case m.IsFixed(i):
		return 0
	case x == m.Box.Lower.At(i):
		return math.Abs(change)
	case x == m.Box.Upper.At(i):
		return -math.Abs(change)
	}
	return change
}
