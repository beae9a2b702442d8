package lanczos

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// A recurrence walks the Lanczos basis without keeping it.
type recurrence struct {
	pool                    *parallel.Pool
	apply                   func(dst, x []float64)
	previous, current, next []float64
	alpha, beta             float64 // the latest diagonal and subdiagonal entries
}

func newRecurrence(pool *parallel.Pool, apply func(dst, x []float64), start []float64) (*recurrence, error) {
	n := len(start)
	r := &recurrence{pool: pool, apply: apply, previous: make([]float64, n), current: make([]float64, n), next: make([]float64, n)}
	copy(r.current, start)
	return r, normalize(pool, r.current)
}

// step takes one product and moves current to the next basis vector.
func (r *recurrence) step() error {
	previous, current, next := r.previous, r.current, r.next
	r.apply(next, current)
	r.alpha = total(r.pool, len(next), func(lo, hi int) float64 {
		kernel.Axpy(next[lo:hi], -r.beta, previous[lo:hi])
		return kernel.Dot(next[lo:hi], current[lo:hi])
	})
	squares := total(r.pool, len(next), func(lo, hi int) float64 {
		kernel.Axpy(next[lo:hi], -r.alpha, current[lo:hi])
		return kernel.Dot(next[lo:hi], next[lo:hi])
	})
	r.beta = toUnit(r.pool, next, squares)
	if !vec.Finite(r.alpha) || !vec.Finite(r.beta) {
		return ErrNotFinite
	}
	r.previous, r.current, r.next = current, next, previous
	return nil
}

// total adds part over the spans of [0, n) and over the ranks.
func total(pool *parallel.Pool, n int, part func(lo, hi int) float64) float64 {
	var sum [1]float64
	pool.Reduce(n, sum[:], nil, func(lo, hi int, sums, _ []float64) { sums[0] = part(lo, hi) })
	pool.World().Reduce(sum[:], nil)
	return sum[0]
}

// Dot returns xᵀy over all ranks.
func Dot(pool *parallel.Pool, x, y []float64) float64 {
	return total(pool, len(x), func(lo, hi int) float64 { return kernel.Dot(x[lo:hi], y[lo:hi]) })
}

// Unit scales x to unit length, unless it is zero, and returns its former
// 2-norm over all ranks.
func Unit(pool *parallel.Pool, x []float64) float64 { return toUnit(pool, x, Dot(pool, x, x)) }

// toUnit is Unit given xᵀx, which may have overflowed or underflowed.
func toUnit(pool *parallel.Pool, x []float64, squares float64) float64 {
	const safe, rescue = 0x1p900, 0x1p600
	factor := 1.0
	if squares > safe {
		factor = 1 / rescue
	} else if squares < 1/safe {
		factor = rescue
	}
	if factor != 1 {
		scale(pool, x, factor)
		squares = Dot(pool, x, x)
	}
	norm := math.Sqrt(squares)
	if norm > 0 {
		scale(pool, x, 1/norm)
	}
	return norm / factor
}

func scale(pool *parallel.Pool, x []float64, factor float64) {
	pool.Range(len(x), func(lo, hi int) { floats.Scale(factor, x[lo:hi]) })
}

func normalize(pool *parallel.Pool, x []float64) error {
	switch norm := Unit(pool, x); {
	case norm == 0:
		return ErrZeroStart
	case !vec.Finite(norm):
		return ErrNotFinite
	}
	return nil
}
