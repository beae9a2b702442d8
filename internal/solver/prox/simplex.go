package prox

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// Simplex is the constraint x ≥ 0, Σx = Total.
type Simplex struct{ Total float64 }

type simplex struct {
	total float64
	slack float64
	world *parallel.World
}

func (s Simplex) bind(world *parallel.World, n int) (Term, error) {
	_, whole := world.Locate(n)
	if !(s.Total > 0) || !vec.Finite(s.Total) {
		return nil, fmt.Errorf("the simplex's total is %v; it must be finite and positive", s.Total)
	}
	return &simplex{s.Total, s.Total * summedSlack(whole), world}, nil
}

func (s *simplex) Value(x []float64) float64 {
	var sum float64
	for _, v := range x {
		sum += v + indicator(v >= 0)
	}
	return indicator(math.Abs(vec.Total(s.world, sum)-s.total) <= s.slack)
}

// threshold returns the t at which Σ (sign·v − t) = total, where the sum is
// over the entries that exceed t or that are positive in always. It is
// Newton's method on a convex piecewise linear function, so it ends exactly.
func (s *simplex) threshold(v []float64, sign, total float64, always []float64) float64 {
	t := math.Inf(-1)
	for {
		var sums [2]float64
		for i, value := range v {
			if value *= sign; value > t || always != nil && always[i] > 0 {
				sums[0] += value
				sums[1]++
			}
		}
		s.world.Reduce(sums[:], nil)
		next := (sums[0] - total) / sums[1]
		if !(next > t) || sums[1] == 0 {
			return t
		}
		t = next
	}
}

func (s *simplex) Map(dst, v []float64, _ float64) {
	// The projection ignores a common shift. Removing it keeps total from
	// vanishing beside large entries.
	top := -s.lowest(v, -1)
	for i, value := range v {
		dst[i] = value - top
	}
	t := s.threshold(dst, 1, s.total, nil)
	var sum float64
	for i, value := range dst {
		dst[i] = max(value-t, 0)
		sum += dst[i]
	}
	correction := s.total / vec.Total(s.world, sum)
	for i := range dst {
		dst[i] *= correction
	}
}

func (s *simplex) Distance(x, grad []float64) (float64, bool) {
	t := s.threshold(grad, -1, 0, x)
	var sum float64
	for i, g := range grad {
		residual := orthantResidual(x[i], g+t)
		sum += residual * residual
	}
	return math.Sqrt(vec.Total(s.world, sum)), true
}

func (s *simplex) Resolve(x, grad []float64) {
	t := s.threshold(grad, -1, 0, x)
	for i, g := range grad {
		grad[i] = orthantResidual(x[i], g+t)
	}
}

func orthantResidual(x, grad float64) float64 {
	if x <= 0 {
		return min(grad, 0)
	}
	return grad
}

func (s *simplex) Least(v, x []float64) float64 {
	return s.total*s.lowest(v, 1) - vec.Total(s.world, vec.NewSpace(nil).Dot(v, x))
}

func (s *simplex) Stops(int, float64) bool { return true }

func (s *simplex) Indicator(int) Term { return s }

// lowest returns the least entry of sign·v over all ranks.
func (s *simplex) lowest(v []float64, sign float64) float64 {
	least := math.Inf(1)
	for _, value := range v {
		least = min(least, sign*value)
	}
	// Maxima across ranks must not be negative, so each rank fills a slot of a sum.
	if s.world.Size() > 1 {
		slots := make([]float64, s.world.Size())
		slots[s.world.Rank()] = least
		s.world.Reduce(slots, nil)
		for _, value := range slots {
			least = min(least, value)
		}
	}
	return least
}
