// Package multigrid is an algebraic multigrid preconditioner for symmetric
// positive definite matrices that resemble graph Laplacians.
//
// It coarsens by repeated pairwise aggregation, smooths by Gauss–Seidel, and
// runs the K-cycle of Notay, "An aggregation-based algebraic multigrid method"
// (2010). The cycle is slightly nonlinear, so the Krylov method around it must
// be flexible. It is local to one process, and gives the same bits at any
// thread count.
package multigrid

import (
	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// denseSize is the most unknowns that are solved densely. The cycle visits
	// the coarsest level most often, so it must be cheap.
	denseSize = 64
	// stalledShare is the share of its unknowns that a level may pass on. Beyond
	// it, the next level costs as much and gains little.
	stalledShare = 0.9
	// maxComplexity bounds the size of all levels together, in units of the
	// finest. The edges of an expander hardly thin out as its nodes merge.
	maxComplexity = 4
	// workDecay is the most that all visits to a level may cost, against the
	// allowance of the level above. It bounds the cycle by a geometric series.
	workDecay = 0.8
)

// A Hierarchy is a sequence of ever coarser versions of one matrix. The zero
// value is ready for Setup. One goroutine at a time may use it.
type Hierarchy struct {
	levels    []*level // those from depth on only keep their memory
	depth     int
	coarsener coarsener
	dense     denseSolver
}

// Setup builds the levels for the matrix offDiagonal + diag(diagonal), where
// offDiagonal is symmetric, holds both triangles and no diagonal entry. It
// reuses the memory of earlier calls, and its result depends on its arguments
// alone. It keeps no reference to them. A diagonal entry of 1e60 or more pins
// its unknown: the rest of its row and column count as zero.
func (h *Hierarchy) Setup(pool *parallel.Pool, offDiagonal *csr.Matrix, diagonal []float64) {
	h.depth = 0
	fine := h.spareLevel()
	fine.load(pool, offDiagonal, diagonal)
	room := maxComplexity * fine.size()
	allowance := float64(fine.size()) // for one visit to fine
	for {
		h.depth++
		room -= fine.size()
		fine.prepare(pool)
		if fine.n <= denseSize {
			h.dense.factor(&fine.graph)
			fine.dense = &h.dense
			return
		}
		coarse := h.spareLevel()
		h.coarsener.coarsen(pool, fine, &coarse.graph)
		if coarse.n == 0 || float64(coarse.n) > stalledShare*float64(fine.n) || coarse.size() > room {
			return
		}
		allowance *= workDecay
		steps := 1
		if coarse.n > denseSize && float64(2*coarse.size()) <= allowance {
			steps = 2
		}
		allowance /= float64(steps)
		coarse.krylov.reset(coarse, steps)
		fine.next, fine = coarse, coarse
	}
}

// Apply sets dst, which is not r, to about A⁻¹r. It allocates nothing.
func (h *Hierarchy) Apply(pool *parallel.Pool, dst, r []float64) {
	h.levels[0].cycle(pool, dst, r)
}

// spareLevel returns the first level that is not in use.
func (h *Hierarchy) spareLevel() *level {
	if h.depth == len(h.levels) {
		h.levels = append(h.levels, newLevel())
	}
	l := h.levels[h.depth]
	l.next, l.dense = nil, nil
	return l
}
