// Package vec runs whole-vector operations on a pool without allocating.
package vec

import (
	"math"

	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/parallel"
)

type operation int

const (
	opDot operation = iota
	opCopy
	opAxpy
	opExtrapolate
	opMul
	opScale
	opAddDifference
	opDistance
	opRise
)

// A Space runs one operation at a time. Its sums cover this rank alone, so that
// callers can batch them into one message.
type Space struct {
	pool *parallel.Pool
	task func(lo, hi int, sums, maxes []float64)

	op           operation
	dst, x, y, w []float64
	alpha        float64
}

// NewSpace returns a Space that works on pool.
func NewSpace(pool *parallel.Pool) *Space {
	s := &Space{pool: pool}
	s.task = s.span
	return s
}

// Dot returns xᵀy.
func (s *Space) Dot(x, y []float64) float64 { return s.run(opDot, nil, 0, x, y, nil) }

// Copy sets dst to x.
func (s *Space) Copy(dst, x []float64) { s.run(opCopy, dst, 0, x, nil, nil) }

// Axpy adds alpha x to dst.
func (s *Space) Axpy(dst []float64, alpha float64, x []float64) {
	s.run(opAxpy, dst, alpha, x, nil, nil)
}

// Extrapolate sets dst to x + alpha (x − y).
func (s *Space) Extrapolate(dst []float64, alpha float64, x, y []float64) {
	s.run(opExtrapolate, dst, alpha, x, y, nil)
}

// Mul sets dst to x ∘ y. dst may be x or y.
func (s *Space) Mul(dst, x, y []float64) { s.run(opMul, dst, 0, x, y, nil) }

// Scale multiplies x by alpha.
func (s *Space) Scale(x []float64, alpha float64) { s.run(opScale, x, alpha, x, nil, nil) }

// AddDifference adds alpha (x − y) / w to dst. A nil w means ones.
func (s *Space) AddDifference(dst []float64, alpha float64, x, y, w []float64) {
	s.run(opAddDifference, dst, alpha, x, y, w)
}

// SquaredDistance returns Σ (x − y)² / w. A nil y means zeros and a nil w ones.
func (s *Space) SquaredDistance(x, y, w []float64) float64 {
	return s.run(opDistance, nil, 0, x, y, w)
}

// PredictQuadratic takes a function f for the quadratic with the gradients gradA
// at a and gradB at b. It sets grad to the gradient at x = a + t (a − b), and
// returns f(x) − f(a). Unlike the other sums, that one covers all ranks.
func (s *Space) PredictQuadratic(grad, x []float64, t float64, a, gradA, gradB []float64) float64 {
	s.Extrapolate(grad, t, gradA, gradB)
	return Total(s.pool.World(), s.run(opRise, x, 0, a, gradA, grad)/2)
}

func (s *Space) run(op operation, dst []float64, alpha float64, x, y, w []float64) float64 {
	s.op, s.dst, s.alpha, s.x, s.y, s.w = op, dst, alpha, x, y, w
	var sum [1]float64
	if len(x) <= parallel.MaxSpan {
		return s.part(0, len(x))
	}
	s.pool.Reduce(len(x), sum[:], nil, s.task)
	return sum[0]
}

func (s *Space) span(lo, hi int, sums, _ []float64) { sums[0] = s.part(lo, hi) }

func (s *Space) part(lo, hi int) (sum float64) {
	dst, x, y, w := Span(s.dst, lo, hi), s.x[lo:hi], Span(s.y, lo, hi), Span(s.w, lo, hi)
	alpha := s.alpha
	switch s.op {
	case opDot:
		return kernel.Dot(x, y)
	case opCopy:
		copy(dst, x)
	case opAxpy:
		kernel.Axpy(dst, alpha, x)
	case opExtrapolate:
		for i, v := range x {
			dst[i] = v + alpha*(v-y[i])
		}
	case opMul:
		for i, v := range x {
			dst[i] = v * y[i]
		}
	case opScale:
		for i, v := range x {
			dst[i] = alpha * v
		}
	case opAddDifference:
		AddDifference(dst, alpha, x, y, w)
	case opRise:
		for i, v := range x {
			sum += (dst[i] - v) * (y[i] + w[i])
		}
	case opDistance:
		if y != nil && w == nil {
			for i, v := range x {
				sum += (v - y[i]) * (v - y[i])
			}
			break
		}
		for i, v := range x {
			if y != nil {
				v -= y[i]
			}
			sum += v * v / At(w, i)
		}
	}
	return sum
}

// AddDifference is Space.AddDifference on the calling goroutine.
func AddDifference(dst []float64, alpha float64, x, y, w []float64) {
	for i, v := range x {
		dst[i] += alpha * (v - y[i]) / At(w, i)
	}
}

// Span returns v[lo:hi], or nil for a nil v.
func Span(v []float64, lo, hi int) []float64 {
	if v == nil {
		return nil
	}
	return v[lo:hi]
}

// At returns w[i], or 1 for a nil w.
func At(w []float64, i int) float64 {
	if w == nil {
		return 1
	}
	return w[i]
}

// Fill sets every entry of dst to value, and returns dst.
func Fill(dst []float64, value float64) []float64 {
	for i := range dst {
		dst[i] = value
	}
	return dst
}

// Ones returns a new vector of n ones.
func Ones(n int) []float64 { return Fill(make([]float64, n), 1) }

// Total returns the sum of v over the ranks.
func Total(world *parallel.World, v float64) float64 {
	sum := [1]float64{v}
	world.Reduce(sum[:], nil)
	return sum[0]
}

// Largest returns the maximum of a non-negative v over the ranks.
func Largest(world *parallel.World, v float64) float64 {
	most := [1]float64{v}
	world.Reduce(nil, most[:])
	return most[0]
}

// Anywhere reports whether the condition holds on some rank.
func Anywhere(world *parallel.World, condition bool) bool {
	if condition {
		return Largest(world, 1) > 0
	}
	return Largest(world, 0) > 0
}

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return v*0 == 0 }

// FirstNotFinite returns the index of the first entry that is not finite, or −1.
func FirstNotFinite(v []float64) int {
	return slices.IndexFunc(v, func(value float64) bool { return !Finite(value) })
}

// RoughLog2 is a piecewise linear base-2 logarithm of a positive number, read from its
// bits. It errs by less than 0.09, and costs next to nothing.
func RoughLog2(v float64) float64 {
	const mantissaBits, exponentBias = 52, 1023
	return float64(int64(math.Float64bits(v)))/(1<<mantissaBits) - exponentBias
}
