package prox

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// WitnessBound bounds the distance from −grad to ∂h(x) for any term, given that
// x came from Map(v, step): then (v − x)/step is a subgradient at x. The bound
// allows for the rounding of x, which a short step magnifies.
func WitnessBound(world *parallel.World, x, grad, v []float64, step float64) float64 {
	var sums [2]float64
	for i := range x {
		residual := grad[i] + (v[i]-x[i])/step
		sums[0] += residual * residual
		sums[1] += v[i]*v[i] + x[i]*x[i]
	}
	world.Reduce(sums[:], nil)
	return math.Sqrt(sums[0]) + 0x1p-52*math.Sqrt(sums[1])/step
}

// Enter moves x into the domain of h, unless it is there already.
func Enter(h Term, x []float64) {
	if !vec.Finite(h.Value(x)) {
		// As the step shrinks, the map becomes the projection onto the domain.
		h.Map(x, append([]float64(nil), x...), 1e-100)
	}
}

// Sample returns an image of v under the map of h, far enough out to meet the
// boundary of its domain. It overwrites v.
func Sample(h Term, v []float64) []float64 {
	for i := range v {
		v[i] *= math.Pow(10, 6*math.Abs(v[i]))
	}
	image := make([]float64, len(v))
	h.Map(image, v, 1)
	return image
}
