package saddle

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"gonum.org/v1/gonum/floats"
)

const (
	// A variable moves by up to differenceStep of its size. That leaves a product good to
	// about leastDifferencedCurvature of the Hessian's norm.
	differenceStep            = 1e-5
	leastDifferencedCurvature = 1e-6
	// Calls are dear, so a search takes leastCalls, and one more for every
	// iterationsPerCall of the solve.
	leastCalls        = 8
	iterationsPerCall = 8
)

// differences takes the Lagrangian's derivatives along a direction from the problem's
// closures. It works about a point that leaves every free variable room within its bounds.
type differences struct {
	eval        *model.Evaluator
	multipliers []float64
	base, moved model.Point
	gradient    []float64 // of the Lagrangian at base
	room        []float64
}

func newDifferences(e *model.Evaluator, from Point, held []bool) *differences {
	m := e.Model
	d := &differences{
		eval: e, multipliers: from.Multipliers, base: m.PointAt(slices.Clone(from.At.X)), moved: m.NewPoint(),
		gradient: make([]float64, m.N), room: make([]float64, m.N),
	}
	for j, x := range d.base.X {
		if d.room[j] = differenceStep * (1 + math.Abs(x)); m.Box != nil && !held[j] {
			lower, upper := m.Box.Lower.At(j), m.Box.Upper.At(j)
			d.room[j] = min(d.room[j], (upper-lower)/4)
			d.base.X[j] = min(max(x, lower+2*d.room[j]), upper-2*d.room[j])
		}
	}
	if copy(d.base.Cache, from.At.Cache); vec.Anywhere(m.World, !slices.Equal(d.base.X, from.At.X)) {
		e.Evaluate(d.base)
	}
	e.LagrangianGradient(d.gradient, d.base, d.multipliers)
	return d
}

// along sets probe.Rows and probe.Grad as search.differentiate does.
func (d *differences) along(probe model.Point) {
	e := d.eval
	var share float64
	for j, v := range probe.X {
		if v != 0 {
			share = max(share, math.Abs(v)/d.room[j])
		}
	}
	share = cmp.Or(vec.Largest(e.Model.World, share), 1)
	e.Model.Nudge(d.moved.X, d.base.X, 1/share, probe.X)
	e.Evaluate(d.moved)
	e.LagrangianGradient(probe.Grad, d.moved, d.multipliers)
	e.Space.Axpy(probe.Grad, -1, d.gradient)
	e.Space.Scale(probe.Grad, share)
	floats.Scale(share, floats.SubTo(probe.Rows, d.moved.Rows, d.base.Rows))
}
