package prox

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// Norm is Weight·‖x‖₂.
type Norm struct{ Weight float64 }

type norm struct {
	weight float64
	world  *parallel.World
}

func (s Norm) bind(world *parallel.World, _ int) (Term, error) {
	if !isWeight(s.Weight) {
		return nil, fmt.Errorf("the norm's weight is %v; it must be finite and not negative", s.Weight)
	}
	return &norm{s.Weight, world}, nil
}

// length returns ‖v‖₂. It scales v first, since a tiny x must not be taken for the kink.
func (h *norm) length(v []float64) float64 {
	var largest, sum float64
	for _, value := range v {
		largest = max(largest, math.Abs(value))
	}
	if largest = vec.Largest(h.world, largest); largest == 0 {
		return 0
	}
	for _, value := range v {
		value /= largest
		sum += value * value
	}
	return largest * math.Sqrt(vec.Total(h.world, sum))
}

// kept returns the share of v that is left when it is shortened by amount.
func (h *norm) kept(v []float64, amount float64) float64 {
	length := h.length(v)
	if length <= amount {
		return 0
	}
	return 1 - amount/length
}

func (h *norm) Value(x []float64) float64 { return h.weight * h.length(x) }

func (h *norm) Map(dst, v []float64, step float64) {
	share := h.kept(v, step*h.weight)
	if share == 0 {
		clear(dst) // a product would leave negative zeros
		return
	}
	for i, value := range v {
		dst[i] = share * value
	}
}

func (h *norm) Distance(x, grad []float64) (float64, bool) {
	length, sum := h.length(x), 0.0
	if length == 0 {
		return max(h.length(grad)-h.weight, 0), true
	}
	for i, g := range grad {
		residual := g + h.weight*(x[i]/length)
		sum += residual * residual
	}
	return math.Sqrt(vec.Total(h.world, sum)), true
}

func (h *norm) Resolve(x, grad []float64) {
	length := h.length(x)
	if length == 0 {
		h.Map(grad, grad, 1)
		return
	}
	for i, v := range x {
		grad[i] += h.weight * (v / length)
	}
}

func (h *norm) Least(v, _ []float64) float64 { return -indicator(h.length(v) == 0) }

func (h *norm) Stops(int, float64) bool { return false }

func (h *norm) Indicator(int) Term { return &norm{world: h.world} }
