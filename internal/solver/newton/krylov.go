package newton

import (
	"cmp"
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

const (
	// maxKrylov bounds the directions that are kept, each of which takes two vectors.
	// An inexact preconditioner may go on to maxSteps, starting again when they are full.
	maxKrylov = 20
	maxSteps  = 100

	// A step is slow if it leaves more than slowRatio of the residual. After
	// maxSlowSteps of them, an exact preconditioner has met its rounding errors.
	slowRatio    = 0.7
	maxSlowSteps = 3
)

// krylov is the generalised conjugate residual method (Eisenstat, Elman and
// Schultz, 1983), in a weighted norm. It allows a preconditioner that varies.
type krylov struct {
	pool         *parallel.Pool
	precondition func(dst, rhs []float64)
	multiply     func(dst, z []float64) (squaredNorm float64) // weighted
	exact        bool                                         // the preconditioner errs only by rounding
	weight       []float64

	// The first kept of these span what has been searched under the present matrix.
	// The images are orthogonal, and have the given squared norms.
	directions, images [][]float64
	squares            [maxKrylov]float64
	kept               int
	residual           []float64
}

// forget follows a change of the matrix.
func (k *krylov) forget() { k.kept = 0 }

// solve lowers the weighted residual by tolerance, or as far as it can, and returns the share
// that is left. It overwrites rhs. With an inexact preconditioner it first searches the directions
// of the earlier solves.
func (k *krylov) solve(ctx context.Context, dst, rhs []float64, tolerance float64) (left float64) {
	var sum [1]float64
	k.pool.Reduce(len(dst), sum[:], nil, func(lo, hi int, sums, _ []float64) {
		clear(dst[lo:hi])
		residual := floats.MulTo(k.residual[lo:hi], rhs[lo:hi], k.weight[lo:hi])
		sums[0] = kernel.Dot(residual, residual)
	})
	first, last, limit := sum[0], sum[0], maxSteps
	if k.exact {
		k.kept, limit = 0, maxKrylov
	}
	for j := range k.kept {
		last = k.descend(dst, j)
	}
	slow := 0
	for step := 0; step < limit && last > tolerance*tolerance*first && slow < maxSlowSteps && ctx.Err() == nil; step++ {
		if step > 0 || k.kept > 0 {
			k.unweigh(rhs)
		}
		if !k.extend(rhs) {
			break
		}
		now := k.descend(dst, k.kept-1)
		if k.exact && now > slowRatio*slowRatio*last {
			slow++
		}
		last = now
	}
	return math.Sqrt(last / cmp.Or(first, 1))
}

func (k *krylov) unweigh(dst []float64) {
	k.pool.Range(len(dst), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[i] = 0
			if k.weight[i] != 0 {
				dst[i] = k.residual[i] / k.weight[i]
			}
		}
	})
}

// extend keeps one more direction, from the given residual, and reports whether it is of use.
func (k *krylov) extend(residual []float64) bool {
	if k.kept == maxKrylov {
		k.kept = 0
	}
	if k.kept == len(k.directions) {
		k.directions, k.images = append(k.directions, pages.Make[float64](len(residual))), append(k.images, pages.Make[float64](len(residual)))
	}
	direction, image := k.directions[k.kept], k.images[k.kept]
	k.precondition(direction, residual)
	square := k.multiply(image, direction)
	// Gram–Schmidt against all at once reads each vector from memory only twice.
	for pass := 0; pass < 2 && k.kept > 0; pass++ {
		var overlaps [maxKrylov]float64
		var rest [1]float64
		k.pool.Reduce(len(image), overlaps[:k.kept], nil, func(lo, hi int, sums, _ []float64) {
			for j := range sums {
				sums[j] = kernel.Dot(k.images[j][lo:hi], image[lo:hi])
			}
		})
		k.pool.Reduce(len(image), rest[:], nil, func(lo, hi int, sums, _ []float64) {
			for j, overlap := range overlaps[:k.kept] {
				kernel.Axpy(image[lo:hi], -overlap/k.squares[j], k.images[j][lo:hi])
				kernel.Axpy(direction[lo:hi], -overlap/k.squares[j], k.directions[j][lo:hi])
			}
			sums[0] = kernel.Dot(image[lo:hi], image[lo:hi])
		})
		// A second pass is needed only after a cancellation.
		const cancelled = 1e-6
		before := square
		square = rest[0]
		if square > cancelled*before {
			break
		}
	}
	if !(square > 0) || !vec.Finite(square) {
		return false
	}
	k.squares[k.kept] = square
	k.kept++
	return true
}

// descend goes to the least residual along direction j, and returns its square.
func (k *krylov) descend(dst []float64, j int) float64 {
	var sum [1]float64
	direction, image := k.directions[j], k.images[j]
	k.pool.Reduce(len(dst), sum[:], nil, func(lo, hi int, sums, _ []float64) { sums[0] = kernel.Dot(image[lo:hi], k.residual[lo:hi]) })
	length := sum[0] / k.squares[j]
	k.pool.Reduce(len(dst), sum[:], nil, func(lo, hi int, sums, _ []float64) {
		kernel.Axpy(dst[lo:hi], length, direction[lo:hi])
		kernel.Axpy(k.residual[lo:hi], -length, image[lo:hi])
		sums[0] = kernel.Dot(k.residual[lo:hi], k.residual[lo:hi])
	})
	return sum[0]
}
