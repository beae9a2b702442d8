package prox

import (
	"errors"
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// Ball is the constraint ‖x − Center‖₂ ≤ Radius. A nil Center is the origin.
type Ball struct {
	Center []float64
	Radius float64
}

type ball struct {
	Ball
	slack float64 // how far from the sphere rounding can leave a projected point
	world *parallel.World
}

func (b Ball) bind(world *parallel.World, n int) (Term, error) {
	_, whole := world.Locate(n)
	if b.Center == nil {
		b.Center = make([]float64, n)
	}
	size := math.Sqrt(vec.Total(world, vec.NewSpace(nil).Dot(b.Center, b.Center)))
	switch {
	case !(b.Radius > 0) || !vec.Finite(b.Radius):
		return nil, fmt.Errorf("the ball's radius is %v; it must be finite and positive", b.Radius)
	case len(b.Center) != n:
		return nil, fmt.Errorf("the ball's centre has %d entries for %d variables", len(b.Center), n)
	case vec.FirstNotFinite(b.Center) >= 0:
		return nil, errors.New("the ball's centre is not finite")
	}
	return &ball{b, summedSlack(whole)*b.Radius + 0x1p-51*size, world}, nil
}

// radial returns ‖x − Center‖ and vᵀ(x − Center).
func (b *ball) radial(x, v []float64) (length, along float64) {
	var sums [2]float64
	for i, center := range b.Center {
		sums[0] += (x[i] - center) * (x[i] - center)
		sums[1] += v[i] * (x[i] - center)
	}
	b.world.Reduce(sums[:], nil)
	return math.Sqrt(sums[0]), sums[1]
}

func (b *ball) Value(x []float64) float64 {
	length, _ := b.radial(x, x)
	return indicator(length <= b.Radius+b.slack)
}

func (b *ball) Map(dst, v []float64, _ float64) {
	length, _ := b.radial(v, v)
	if length <= b.Radius {
		copy(dst, v)
		return
	}
	shrink := b.Radius / length
	for i, center := range b.Center {
		dst[i] = center + shrink*(v[i]-center)
	}
}

// multiplier returns the weight of x − Center in the subgradient that is nearest to −grad.
func (b *ball) multiplier(x, grad []float64) float64 {
	if length, along := b.radial(x, grad); length >= b.Radius-b.slack && along < 0 {
		return -along / (length * length)
	}
	return 0
}

func (b *ball) Resolve(x, grad []float64) {
	outward := b.multiplier(x, grad)
	for i, center := range b.Center {
		grad[i] += outward * (x[i] - center)
	}
}

func (b *ball) Distance(x, grad []float64) (float64, bool) {
	outward, sum := b.multiplier(x, grad), 0.0
	for i, center := range b.Center {
		residual := grad[i] + outward*(x[i]-center)
		sum += residual * residual
	}
	return math.Sqrt(vec.Total(b.world, sum)), true
}

func (b *ball) Least(v, x []float64) float64 {
	_, along := b.radial(x, v)
	return -along - b.Radius*math.Sqrt(vec.Total(b.world, vec.NewSpace(nil).Dot(v, v)))
}

func (b *ball) Stops(int, float64) bool { return true }

func (b *ball) Indicator(int) Term { return b }
