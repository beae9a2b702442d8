package newton

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
)

// A direction is a change of the iterate's point.
type direction struct {
	xu, slack, dualSlack []float64
	// The lengths at which the first slack, and the first dual slack, would reach zero.
	primalReach, dualReach float64
}

func (it *iterate) newDirection() *direction {
	return &direction{xu: it.newVector(), slack: it.newPairVector(), dualSlack: it.newPairVector()}
}

// lengths applies the fraction-to-boundary rule: each length is the given fraction
// of the way to the boundary, and at most one.
func (d *direction) lengths(fraction float64) (primal, dual float64) {
	return min(1, fraction*d.primalReach), min(1, fraction*d.dualReach)
}

// equations are Newton's at the iterate, which they only read. At each measured iterate,
// set the balance, call eliminate, then factorize until it succeeds, and then solve for any number of targets.
// Of reg, only the floors and the shift may change after eliminate.
type equations struct {
	*iterate
	system *system
	reg    regularization

	stiffness []float64 // of each pair, for its set's own use
	target    []float64 // the change wanted in each pair's product
	// terms is what the sets add to the Newton matrix's diagonal: a variable's stiffness, and
	// the reciprocal of a row's.
	terms, offsets, rhs []float64
	step                *direction // the last one that was taken
}

func newEquations(it *iterate, sys *system) *equations {
	return &equations{
		iterate: it, system: sys, stiffness: it.newPairVector(), target: it.newPairVector(),
		terms: it.newVector(), offsets: it.newVector(), rhs: it.newVector(), step: it.newDirection(),
	}
}

// eliminate removes the sets from the equations.
func (nw *equations) eliminate() {
	nw.system.linearize(nw.derivatives)
	nw.each(func(lo, hi int) {
		clear(nw.terms[lo:hi])
		for _, s := range nw.sets {
			s.addStiffness(nw, lo, hi)
		}
		for i := max(lo, nw.n); i < hi; i++ {
			if !nw.isEquality(i) {
				nw.terms[i] = min(1/nw.terms[i], saddlepoint.Pinned)
			}
		}
	})
}

// aim sets the targets that bring every pair to the given product.
func (nw *equations) aim(product float64) {
	nw.Eval.Pool.Range(len(nw.target), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			nw.target[k] = product - nw.slack[k]*nw.dualSlack[k]
		}
	})
}

// solve sets d to the direction that, to first order, removes the residuals and changes
// each pair's product by its target. It returns the share of the equations left unsolved.
func (nw *equations) solve(ctx context.Context, d *direction, want accuracy) (left float64) {
	nw.each(func(lo, hi int) {
		clear(nw.offsets[lo:hi])
		for _, s := range nw.sets {
			s.addOffsets(nw, d, lo, hi)
		}
		for j := lo; j < min(hi, nw.n); j++ {
			nw.rhs[j] = -nw.residual[j] - nw.offsets[j]
		}
		for i := max(lo, nw.n); i < hi; i++ {
			nw.rhs[i] = -nw.residual[i] - nw.offsets[i]*nw.terms[i]
		}
	})
	left = nw.system.solve(ctx, d.xu, nw.rhs, want)
	var shares [2]float64 // of its slack, and of its dual slack, that a full step takes from some pair
	nw.Eval.Pool.Reduce(nw.size, nil, shares[:], func(lo, hi int, _, maxes []float64) {
		changes := nw.rhs
		copy(changes[lo:hi], d.xu[lo:hi])
		for i := max(lo, nw.n); i < hi; i++ { // d.xu holds the change of a row's force
			changes[i] = (d.xu[i] - nw.offsets[i]) * nw.terms[i]
		}
		var primal, dual float64
		for _, s := range nw.sets {
			s.expand(nw, d, changes, lo, hi)
			for k, end := s.pairs()[lo], s.pairs()[hi]; k < end; k++ {
				slack, inverse := nw.slack[k], 1/nw.dualSlack[k]
				d.slack[k] = (nw.target[k] - slack*d.dualSlack[k]) * inverse
				if -d.slack[k] > primal*slack {
					primal = -d.slack[k] / slack
				}
				dual = larger(dual, -d.dualSlack[k]*inverse)
			}
		}
		maxes[0], maxes[1] = primal, dual
	})
	d.primalReach, d.dualReach = 1/shares[0], 1/shares[1]
	return left
}
