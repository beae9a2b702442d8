package barrier

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

func norm(v []float64) float64 { return math.Sqrt(floats.Dot(v, v)) }

// largest is the maximum norm; a NaN carries through.
func largest(v []float64) (size float64) {
	for _, value := range v {
		size = max(size, math.Abs(value))
	}
	return size
}

func allFinite(s []float64) bool {
	return !slices.ContainsFunc(s, func(v float64) bool { return !vec.Finite(v) })
}

// maxStep is the ratio test: the longest step, up to limit, that keeps v nonnegative.
func maxStep(v, step []float64, limit float64) float64 {
	for k, change := range step {
		if v[k]+limit*change < 0 {
			limit = -v[k] / change
		}
	}
	return limit
}

// addProduct adds to dst the product of x and a matrix given by one triangle.
func addProduct(dst []float64, entries []Entry, x []float64) {
	for _, e := range entries {
		dst[e.Row] += e.Value * x[e.Col]
		if e.Row != e.Col {
			dst[e.Col] += e.Value * x[e.Row]
		}
	}
}
