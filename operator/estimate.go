package operator

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	estimateSteps = 300
	estimateTol   = 1e-6
	adjointTol    = 1e-9
)

// Norm estimates the largest singular value of op, from below, by at most 300
// Lanczos steps from a fixed start. The relative error is typically under 1e-6,
// or 1e-4 when the largest singular values are crowded. An empty operator has
// norm 0. The pool may be nil.
func Norm(ctx context.Context, pool *parallel.Pool, op Operator) (float64, error) {
	rows, cols, err := wholeDims(pool, op)
	if err != nil || rows == 0 || cols == 0 {
		return 0, err
	}
	ownRows, ownCols := op.Dims()
	start, image := lanczos.Start(pool, 1, ownCols), make([]float64, ownRows)
	lanczos.Unit(pool, start)
	op.Apply(pool, image, start)
	// Working in units of ‖M start‖ keeps MᵀM from overflowing.
	unit := lanczos.Unit(pool, image)
	if unit == 0 {
		return 0, nil
	}
	if math.IsNaN(unit) || math.IsInf(unit, 0) {
		return 0, lanczos.ErrNotFinite
	}
	shrunk := scaled(1/unit, op)
	est, err := lanczos.Run(ctx, pool, func(dst, x []float64) {
		shrunk.Apply(pool, image, x)
		shrunk.ApplyT(pool, dst, image)
	}, start, lanczos.Options{MaxSteps: estimateSteps, Tol: estimateTol, End: lanczos.GreatestEnd})
	if err != nil {
		return 0, err
	}
	if est.Greatest <= 0 {
		return 0, errors.New("ApplyT is not the transpose of Apply")
	}
	return unit * math.Sqrt(est.Greatest), nil
}

// LeastEigenvalue estimates the least eigenvalue of (M+Mᵀ)/2, from above, for a
// square op. The method and the error, relative to the norm, are as for Norm.
// An empty operator gives 0. The pool may be nil.
func LeastEigenvalue(ctx context.Context, pool *parallel.Pool, op Operator) (float64, error) {
	rows, cols, err := wholeDims(pool, op)
	if err != nil {
		return 0, err
	}
	if rows != cols {
		return 0, fmt.Errorf("the operator is %d x %d, but must be square", rows, cols)
	}
	if rows == 0 {
		return 0, nil
	}
	if m, ok := op.(stored.Matrix); !ok || !m.Symmetric() {
		op = scaled(0.5, summed([]Operator{op, transposed(op)}))
	}
	n, _ := op.Dims()
	est, err := lanczos.Run(ctx, pool, func(dst, x []float64) { op.Apply(pool, dst, x) }, lanczos.Start(pool, 1, n),
		lanczos.Options{MaxSteps: estimateSteps, Tol: estimateTol, End: lanczos.LeastEnd})
	return est.Least, err
}

// CheckAdjoint returns an error unless the products of op overwrite dst with
// finite values and yᵀ(Mx) equals (Mᵀy)ᵀx, to nine digits, for a few fixed
// random vectors. It catches most mistakes in the closures given to Func and
// Rows. The pool may be nil.
func CheckAdjoint(pool *parallel.Pool, op Operator) error {
	rows, cols, err := wholeDims(pool, op)
	if err != nil {
		return err
	}
	ownRows, ownCols := op.Dims()
	for trial := range uint64(3) {
		x, y := lanczos.Start(pool, 2*trial, ownCols), lanczos.Start(pool, 2*trial+1, ownRows)
		forward, forwardSize, err := probe(pool, "Apply", op.Apply, y, x)
		if err != nil {
			return err
		}
		backward, backwardSize, err := probe(pool, "ApplyT", op.ApplyT, x, y)
		if err != nil {
			return err
		}
		if math.Abs(forward-backward) > adjointTol*max(forwardSize, backwardSize) {
			return fmt.Errorf("ApplyT of the %d x %d operator is not the transpose of Apply: yᵀ(Mx) = %.12g but (Mᵀy)ᵀx = %.12g",
				rows, cols, forward, backward)
		}
	}
	return nil
}

// probe returns yᵀ(Mx), and ‖Mx‖, which is its typical size for a random y.
func probe(pool *parallel.Pool, name string, apply applyFunc, y, x []float64) (value, size float64, err error) {
	image := make([]float64, len(y))
	for i := range image {
		image[i] = math.NaN()
	}
	apply(pool, image, x)
	value = lanczos.Dot(pool, y, image)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, 0, fmt.Errorf("%s gives a value that is not finite, or does not overwrite all of dst", name)
	}
	return value, lanczos.Unit(pool, image), nil
}

// wholeDims returns the dimensions of op over all ranks.
func wholeDims(pool *parallel.Pool, op Operator) (rows, cols int, err error) {
	if op == nil {
		return 0, 0, errors.New("the operator is nil")
	}
	rows, cols = op.Dims()
	if rows < 0 || cols < 0 {
		return 0, 0, fmt.Errorf("the operator is %d x %d", rows, cols)
	}
	if err := pool.World().Agree(defectOf(op)); err != nil {
		return 0, 0, err
	}
	_, rows = pool.World().Locate(rows)
	_, cols = pool.World().Locate(cols)
	return rows, cols, nil
}
