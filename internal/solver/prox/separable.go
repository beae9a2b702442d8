package prox

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// Box describes Weight·‖x‖₁ on Lower ≤ x ≤ Upper. A nil side is open.
type Box struct {
	Weight       float64
	Lower, Upper []float64
}

// WeightedBox is a Box with an ℓ₁ weight for each variable.
type WeightedBox struct{ Weights, Lower, Upper []float64 }

// Separable is a bound Box. It treats each variable alone, so its work can be
// split into spans and its map can take a diagonal metric.
type Separable struct {
	Weights, Lower, Upper vec.Field
	HasL1                 bool // some weight, on some rank, is positive
	world                 *parallel.World
}

func (b Box) bind(world *parallel.World, n int) (Term, error) {
	offset, _ := world.Locate(n)
	s := &Separable{Weights: vec.Constant(n, b.Weight), HasL1: vec.Anywhere(world, b.Weight > 0), world: world}
	if !isWeight(b.Weight) {
		return nil, fmt.Errorf("the l1 weight is %v; it must be finite and not negative", b.Weight)
	}
	return s.within(b.Lower, b.Upper, offset, n)
}

func (b WeightedBox) bind(world *parallel.World, n int) (Term, error) {
	offset, _ := world.Locate(n)
	positive := slices.ContainsFunc(b.Weights, func(w float64) bool { return w > 0 })
	s := &Separable{Weights: vec.NewField(b.Weights), HasL1: vec.Anywhere(world, positive), world: world}
	if len(b.Weights) != n {
		return nil, fmt.Errorf("there are %d l1 weights for %d variables", len(b.Weights), n)
	}
	for i, weight := range b.Weights {
		if !isWeight(weight) {
			return nil, fmt.Errorf("the l1 weight at index %d is %v; it must be finite and not negative", offset+i, weight)
		}
	}
	return s.within(b.Lower, b.Upper, offset, n)
}

func isWeight(w float64) bool { return w >= 0 && vec.Finite(w) }

// within completes s with the bounds of n variables, the first of which has the index offset.
func (s *Separable) within(lowers, uppers []float64, offset, n int) (Term, error) {
	lower, err := side("lower", lowers, n, math.Inf(-1))
	if err != nil {
		return nil, err
	}
	upper, err := side("upper", uppers, n, math.Inf(1))
	if err != nil {
		return nil, err
	}
	for i := range n {
		if lo, hi := lower.At(i), upper.At(i); !Admits(lo, hi) {
			return nil, fmt.Errorf("no value lies between the bounds %v and %v at index %d", lo, hi, offset+i)
		}
	}
	s.Lower, s.Upper = lower, upper
	return s, nil
}

// Admits reports whether some finite number lies in [lo, hi].
func Admits(lo, hi float64) bool { return lo <= hi && !math.IsInf(lo, 1) && !math.IsInf(hi, -1) }

func side(name string, bounds []float64, n int, open float64) (vec.Field, error) {
	if bounds == nil {
		return vec.Constant(n, open), nil
	}
	if len(bounds) != n {
		return vec.Field{}, fmt.Errorf("there are %d %s bounds for %d variables", len(bounds), name, n)
	}
	if slices.ContainsFunc(bounds, func(v float64) bool { return Widen(v) != v }) {
		bounds = slices.Clone(bounds)
		for i, v := range bounds {
			bounds[i] = Widen(v)
		}
	}
	return vec.NewField(bounds), nil
}

// Value returns h(x).
func (s *Separable) Value(x []float64) float64 {
	var sum float64
	for i, v := range x {
		sum += s.Weights.At(i) * math.Abs(v)
		if v < s.Lower.At(i) || v > s.Upper.At(i) {
			sum = math.Inf(1)
		}
	}
	return vec.Total(s.world, sum)
}

// Map is the proximal map.
func (s *Separable) Map(dst, v []float64, step float64) {
	for i, value := range v {
		dst[i] = s.MapOne(i, value, step)
	}
}

// MapOne is the proximal map of variable i.
func (s *Separable) MapOne(i int, v, step float64) float64 {
	return Shrink(v, step*s.Weights.At(i), s.Lower.At(i), s.Upper.At(i))
}

// Shrink moves v toward zero by up to amount, and then into [lower, upper].
func Shrink(v, amount, lower, upper float64) float64 {
	if amount > 0 {
		v -= min(max(v, -amount), amount)
	}
	return min(max(v, lower), upper)
}

// Distance returns the exact distance from −grad to ∂h(x).
func (s *Separable) Distance(x, grad []float64) (float64, bool) {
	var sum float64
	for i, v := range x {
		residual := s.Residual(i, v, grad[i])
		sum += residual * residual
	}
	return math.Sqrt(vec.Total(s.world, sum)), true
}

// Resolve implements Resolver.
func (s *Separable) Resolve(x, grad []float64) {
	for i, v := range x {
		grad[i] = s.Residual(i, v, grad[i])
	}
}

// Residual returns the member of grad + ∂h(x) nearest to zero, for variable i.
func (s *Separable) Residual(i int, x, grad float64) float64 {
	least, greatest := s.Subgradients(i, x)
	return grad + min(max(-grad, least), greatest)
}

// Subgradients returns the ends of ∂h(x), an interval, for variable i.
func (s *Separable) Subgradients(i int, x float64) (least, greatest float64) {
	weight := s.Weights.At(i)
	least, greatest = -weight, weight
	if x > 0 {
		least = weight
	} else if x < 0 {
		greatest = -weight
	}
	if x <= s.Lower.At(i) {
		least = math.Inf(-1)
	}
	if x >= s.Upper.At(i) {
		greatest = math.Inf(1)
	}
	return least, greatest
}

// Least minimises vᵀ(p − x) over the box.
func (s *Separable) Least(v, x []float64) float64 {
	var sum float64
	for i, slope := range v {
		if slope != 0 {
			sum += slope * (s.Downhill(i, slope) - x[i])
		}
	}
	return vec.Total(s.world, sum)
}

// Stops implements Domain.
func (s *Separable) Stops(i int, slope float64) bool { return vec.Finite(s.Downhill(i, slope)) }

// Indicator implements Domain.
func (s *Separable) Indicator(n int) Term {
	return &Separable{Weights: vec.Constant(n, 0), Lower: s.Lower, Upper: s.Upper, world: s.world}
}

// Downhill returns the bound that variable i meets when it moves against slope.
func (s *Separable) Downhill(i int, slope float64) float64 {
	if slope > 0 {
		return s.Lower.At(i)
	}
	return s.Upper.At(i)
}
