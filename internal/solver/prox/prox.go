// Package prox implements the simple convex terms h: their values, proximal
// maps and subdifferentials. Under MPI vectors are this rank's blocks and every
// method is collective.
package prox

import (
	"math"

	"github.com/sparseopt/sparseopt/parallel"
)

// A Spec describes a term before the number of variables is known.
type Spec interface {
	bind(world *parallel.World, n int) (Term, error)
}

// Bind checks spec against this rank's n variables. A nil spec means h = 0.
func Bind(spec Spec, world *parallel.World, n int) (Term, error) {
	if spec == nil {
		spec = Box{}
	}
	return spec.bind(world, n)
}

// A Term is a closed convex function h.
type Term interface {
	// Value returns h(x), which is +Inf outside its domain.
	Value(x []float64) float64
	// Map sets dst to the minimiser of h(x) + ‖x − v‖²/(2 step). dst is not v.
	Map(dst, v []float64, step float64)
	// Distance returns the distance from −grad to ∂h(x), if the term can tell.
	Distance(x, grad []float64) (distance float64, known bool)
}

// A Resolver is a Term that can split that distance among the variables.
type Resolver interface {
	// Resolve replaces grad by the member of grad + ∂h(x) that is nearest to zero.
	Resolve(x, grad []float64)
}

// A Domain is a Term that can minimise a linear function over its domain.
type Domain interface {
	// Least returns the least value of vᵀ(p − x) over p in the domain.
	Least(v, x []float64) float64
	// Stops reports whether the domain stops variable i as it moves against slope.
	// It is not collective.
	Stops(i int, slope float64) bool
	// Indicator returns the term, on the same n variables, that is zero on the domain.
	Indicator(n int) Term
}

// infiniteFrom is the magnitude from which a bound counts as absent.
const infiniteFrom = 1e20

// Widen returns bound, or the infinity that it stands for.
func Widen(bound float64) float64 {
	if math.Abs(bound) >= infiniteFrom {
		return math.Copysign(math.Inf(1), bound)
	}
	return bound
}

// summedSlack is the relative error allowed in a boundary that is a sum of n
// terms, which floating-point numbers cannot lie on exactly.
func summedSlack(n int) float64 { return 1e-12 + 0x1p-52*float64(n) }

func indicator(inside bool) float64 {
	if inside {
		return 0
	}
	return math.Inf(1)
}
