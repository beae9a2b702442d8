package operator

import "github.com/sparseopt/sparseopt/parallel"

// Func returns the rows x cols operator whose products are computed by
// closures: apply overwrites all of dst with M x, and applyT with Mᵀx. A nil
// applyT means that M is symmetric. Neither may change x or keep its arguments.
// If M is not square, a nil applyT makes the solver and this package's estimates
// refuse the operator, and any that is built from it.
//
// The closures run on the calling goroutine. The operator is safe for
// concurrent use if they are. CheckAdjoint tests that they agree.
func Func(rows, cols int, apply, applyT func(dst, x []float64)) Operator {
	return fromClosures(mapping{rows, cols, atOnce(apply), atOnce(applyT)})
}

func atOnce(fill func(dst, x []float64)) applyFunc {
	if fill == nil {
		return nil
	}
	return func(_ *parallel.Pool, dst, x []float64) { fill(dst, x) }
}

// Rows is like Func, but each call of a closure overwrites only dst[lo:hi],
// and the pool runs several calls at once. Both dst and x are whole vectors.
// The spans depend on the dimensions alone, and a panic in a closure reaches
// the goroutine that asked for the product.
func Rows(rows, cols int, apply, applyT func(dst, x []float64, lo, hi int)) Operator {
	return fromClosures(mapping{rows, cols, inSpans(apply), inSpans(applyT)})
}

// inSpans cuts finer than Pool.Range does, because a row may be costly.
func inSpans(fill spanFunc) applyFunc {
	const spans, shortest = 16, 512
	if fill == nil {
		return nil
	}
	return func(pool *parallel.Pool, dst, x []float64) {
		span := min(max((len(dst)+spans-1)/spans, shortest), parallel.MaxSpan)
		fillSpans(pool, span, fill, dst, x)
	}
}
