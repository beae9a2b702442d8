package secant

import (
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"gonum.org/v1/gonum/floats"
)

// A recursion is the state of Nocedal's two loops. Each pass finishes the update of one
// pair and takes the products with the next, so the vector is read once for each.
type recursion struct {
	memory             *Memory
	alphas, curvatures []float64 // of each pair; a curvature of zero leaves it out

	v, free    []float64 // arguments of the task
	weight     float64
	add        []float64 // weight times this is added to v
	scale      []float64 // which is then multiplied by this
	dot, other []float64 // and gives its product with dot, and that of dot with other
	task       func(lo, hi int, sums, maxes []float64)
}

func (r *recursion) bind(m *Memory) {
	r.memory, r.alphas, r.curvatures, r.task = m, make([]float64, len(m.s)), make([]float64, len(m.s)), r.span
}

// Solve replaces v by about B⁻¹v on a face, with the pairs cut down to that. free holds
// ones there and zeros elsewhere, where v is zero too. A nil free means all variables.
func (m *Memory) Solve(v, free []float64) {
	r := &m.recursion
	r.v, r.free, r.weight, r.scale = v, free, 0, nil
	for k := m.count - 1; k >= 0; k-- {
		along, curvature := r.pass(m.s[k], m.y[k])
		if r.curvatures[k], r.weight = 0, 0; curvature > 0 && vec.Finite(along/curvature) {
			r.curvatures[k], r.alphas[k] = curvature, along/curvature
			r.weight, r.add = -r.alphas[k], m.y[k]
		}
	}
	if m.seed == nil {
		r.scale = m.Inverse
	} else {
		r.pass(nil, nil)
		m.seed.apply(m.eval, v, free)
		r.weight = 0
	}
	for k := range m.count {
		if r.curvatures[k] > 0 {
			along, _ := r.pass(m.y[k], nil)
			r.weight, r.add, r.scale = r.alphas[k]-along/r.curvatures[k], m.s[k], nil
		}
	}
	r.pass(nil, nil)
}

func (r *recursion) pass(dot, other []float64) (along, curvature float64) {
	e := r.memory.eval
	var sums [2]float64
	r.dot, r.other = dot, other
	e.Pool.Reduce(len(r.v), sums[:], nil, r.task)
	e.Model.World.Reduce(sums[:], nil)
	return sums[0], sums[1]
}

func (r *recursion) span(lo, hi int, sums, _ []float64) {
	v, free := r.v[lo:hi], vec.Span(r.free, lo, hi)
	if r.weight != 0 && free == nil {
		kernel.Axpy(v, r.weight, r.add[lo:hi])
	} else if r.weight != 0 {
		for j, a := range r.add[lo:hi] {
			v[j] += r.weight * a * free[j]
		}
	}
	if r.scale != nil {
		floats.Mul(v, r.scale[lo:hi])
	}
	if r.dot == nil {
		return
	}
	dot, other := r.dot[lo:hi], vec.Span(r.other, lo, hi)
	if sums[0] = kernel.Dot(dot, v); other != nil && free == nil {
		sums[1] = kernel.Dot(dot, other)
	} else if other != nil {
		var sum float64
		for j, y := range other {
			sum += dot[j] * y * free[j]
		}
		sums[1] = sum
	}
}
