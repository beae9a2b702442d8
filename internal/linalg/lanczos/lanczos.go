// Package lanczos estimates the extreme eigenvalues of a symmetric operator
// from its products, in the memory of three vectors.
//
// Under MPI the vectors are this rank's blocks and every call is collective.
package lanczos

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/parallel"
)

// ErrNotFinite means that a product held a NaN or overflowed.
var ErrNotFinite = errors.New("a product with the operator is not finite")

// ErrZeroStart means that the start vector spans nothing.
var ErrZeroStart = errors.New("the start vector is zero")

const (
	defaultSteps = 100
	// breakdown is the relative size at which a residual is rounding error.
	breakdown = 1e-14
)

// An End selects the eigenvalues that must meet the tolerance.
type End int

// The ends of the spectrum.
const (
	BothEnds End = iota
	LeastEnd
	GreatestEnd
)

// Options says when Run stops.
type Options struct {
	// MaxSteps limits the products. Zero means 100.
	MaxSteps int
	// Tol stops the run when the errors at End are at most Tol times the larger
	// of |Least| and |Greatest|.
	Tol float64
	End End
	// StopBelow, if not nil, stops the run by returning true. It is asked after
	// each of the first 32 steps, and then at intervals of 1/16 of the steps.
	StopBelow func(least, greatest float64) bool
}

// An Estimate holds the extreme Ritz values. They lie inside the spectrum, up
// to rounding, and some eigenvalue is within the stated error of each.
type Estimate struct {
	Least, Greatest           float64
	LeastError, GreatestError float64
	Steps                     int  // products taken
	Converged                 bool // Tol was met, or the start's subspace was exhausted

	leastWeights []float64 // the least Ritz vector in the Lanczos basis
}

// Start returns this rank's block, of length n, of a seeded vector with entries
// uniform in [-1, 1).
func Start(pool *parallel.Pool, seed uint64, n int) []float64 {
	offset, _ := pool.World().Locate(n)
	start := make([]float64, n)
	pool.Range(n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			start[i] = 2*random.Uniform(seed, offset+i) - 1
		}
	})
	return start
}

// Run estimates the extreme eigenvalues of the symmetric operator apply on the
// Krylov space of start, which it does not change. Reaching MaxSteps is not an
// error. With an error, only Steps is meaningful.
func Run(ctx context.Context, pool *parallel.Pool, apply func(dst, x []float64), start []float64, opt Options) (Estimate, error) {
	if opt.MaxSteps <= 0 {
		opt.MaxSteps = defaultSteps
	}
	r, err := newRecurrence(pool, apply, start)
	if err != nil {
		return Estimate{}, err
	}
	var t tridiagonal
	for steps, nextCheck := 1, 1; ; steps++ {
		if err := interrupted(ctx, pool); err != nil {
			return Estimate{Steps: steps - 1}, err
		}
		if err := r.step(); err != nil {
			return Estimate{Steps: steps}, err
		}
		t.extend(r.alpha, r.beta)
		exhausted := r.beta <= breakdown*t.scale
		if steps < min(nextCheck, opt.MaxSteps) && !exhausted {
			continue
		}
		nextCheck = steps + max(1, steps/16)
		est, err := t.estimate()
		if err != nil {
			return Estimate{Steps: steps}, err
		}
		est.Converged = exhausted || opt.met(est)
		if est.Converged || steps == opt.MaxSteps || opt.StopBelow != nil && opt.StopBelow(est.Least, est.Greatest) {
			return est, nil
		}
	}
}

// interrupted returns an error on every rank once the context of any has ended.
func interrupted(ctx context.Context, pool *parallel.Pool) error {
	var ended [1]float64
	if ctx.Err() != nil {
		ended[0] = 1
	}
	if pool.World().Reduce(nil, ended[:]); ended[0] == 0 {
		return nil
	}
	return cmp.Or(ctx.Err(), context.Canceled)
}

func (o Options) met(est Estimate) bool {
	limit := o.Tol * max(math.Abs(est.Least), math.Abs(est.Greatest))
	return (o.End == GreatestEnd || est.LeastError <= limit) && (o.End == LeastEnd || est.GreatestError <= limit)
}

// LeastVector sets dst to the unit Ritz vector of est.Least. It repeats the run
// that gave est, from the same apply and start, in est.Steps-1 products. dst
// may be start.
func LeastVector(
	ctx context.Context, pool *parallel.Pool, apply func(dst, x []float64), start []float64, est Estimate, dst []float64,
) error {
	r, err := newRecurrence(pool, apply, start)
	if err != nil {
		return err
	}
	clear(dst)
	for k, weight := range est.leastWeights {
		if err := interrupted(ctx, pool); err != nil {
			return err
		}
		if k > 0 {
			if err := r.step(); err != nil {
				return err
			}
		}
		pool.Range(len(dst), func(lo, hi int) { kernel.Axpy(dst[lo:hi], weight, r.current[lo:hi]) })
	}
	// The basis loses orthogonality, so the sum is not quite a unit vector.
	return normalize(pool, dst)
}
