package hiapem

import (
	"cmp"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// A point is an x with the problem's functions evaluated there. It is a set of
// views: copies of a point share their numbers.
type point struct {
	x     []float64
	cache []float64 // holds all that follows

	grad   []float64 // ∇g(x)
	slopes []float64 // the quadratic constraints' gradients, each on its support
	rows   []float64 // the constraints' values
	value  *float64  // g(x)
}

func (m *model) newPoint() point { return m.pointAt(make([]float64, m.n)) }

// pointAt returns an unevaluated point that takes over x.
func (m *model) pointAt(x []float64) point {
	return m.view(x, make([]float64, m.n+m.slopeCount+len(m.lo)+1))
}

func (m *model) view(x, cache []float64) point {
	rows, last := m.n+m.slopeCount, len(cache)-1
	return point{x, cache, cache[:m.n], cache[m.n:rows], cache[rows:last], &cache[last]}
}

// slope returns the gradient of a quadratic constraint on its support.
func (p point) slope(quad *quadratic) []float64 { return p.slopes[quad.from:quad.to] }

// unpack checks a user's Point and returns copies of its x and its multipliers by row.
func (m *model) unpack(p Point) (x, multipliers []float64, err error) {
	x, multipliers = make([]float64, m.n), make([]float64, len(m.lo))
	fill := func(name string, dst, given []float64) error {
		if given == nil {
			return nil
		}
		copy(dst, given)
		return checkVector(name, given, len(dst))
	}
	w := make([]float64, len(m.lo)-m.endLinear)
	err = cmp.Or(
		fill("X", x, p.X), fill("Y", multipliers[:m.endA], p.Y),
		fill("Z", multipliers[m.endA:m.endLinear], p.Z), fill("W", w, p.W))
	copy(multipliers[m.endSplit:], w)
	copy(multipliers[m.endLinear:], w[len(m.quads):])
	return x, multipliers, m.world.Agree(err)
}

// pack is the inverse of unpack. It takes over x.
func (m *model) pack(x, multipliers []float64) Point {
	return Point{
		X: x,
		Y: slices.Concat(multipliers[:m.endA]),
		Z: slices.Concat(multipliers[m.endA:m.endLinear]),
		W: slices.Concat(multipliers[m.endSplit:], multipliers[m.endLinear:m.endSplit]),
	}
}

// dropWrongSigns zeroes the multipliers that press on an infinite side.
func (m *model) dropWrongSigns(multipliers []float64) {
	for i, u := range multipliers {
		if !vec.Finite(m.side(i, u)) {
			multipliers[i] = 0
		}
	}
}

// side returns the side of row i that a nonzero multiplier presses on.
func (m *model) side(i int, multiplier float64) float64 {
	if multiplier > 0 {
		return m.hi[i]
	}
	return m.lo[i]
}

// registerRows lists a vector by row in a checkpoint, kind by kind, since each
// kind is split among the ranks in its own way.
func (m *model) registerRows(state *checkpoint.State, name string, rows []float64) {
	state.Blocks(name+".A", rows[:m.endA])
	state.Blocks(name+".G", rows[m.endA:m.endLinear])
	state.Blocks(name+".closures", rows[m.endLinear:m.endSplit])
	state.Whole(name+".quadratics", rows[m.endSplit:])
}

func (m *model) registerCache(state *checkpoint.State, name string, cache []float64) {
	p := m.view(nil, cache)
	state.Blocks(name+".objective.gradient", p.grad)
	state.Floats(name+".objective.value", p.value)
	m.registerRows(state, name+".rows", p.rows)
	for j := range m.quads {
		state.Blocks(name+".slope", p.slope(&m.quads[j]))
	}
}
