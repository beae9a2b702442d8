package prox

import (
	"errors"

	"github.com/sparseopt/sparseopt/parallel"
)

// Custom is a term given by closures. DistanceFunc may be nil.
type Custom struct {
	ValueFunc    func(x []float64) float64
	MapFunc      func(dst, v []float64, step float64)
	DistanceFunc func(x, grad []float64) float64
}

func (c Custom) bind(*parallel.World, int) (Term, error) {
	if c.ValueFunc == nil || c.MapFunc == nil {
		return nil, errors.New("a custom term needs both its value and its proximal map")
	}
	return c, nil
}

// Value returns h(x).
func (c Custom) Value(x []float64) float64 { return c.ValueFunc(x) }

// Map is the proximal map.
func (c Custom) Map(dst, v []float64, step float64) { c.MapFunc(dst, v, step) }

// Distance is known only if the user gave it.
func (c Custom) Distance(x, grad []float64) (float64, bool) {
	if c.DistanceFunc == nil {
		return 0, false
	}
	return c.DistanceFunc(x, grad), true
}
