package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
)

// maxBalance bounds regularization.balance and its reciprocal. It measured best.
const maxBalance = 1e6

// An accuracy says how far a solve lowers its residual: for a small problem with an
// exact solver, for a large one, and for an inexact solver. Zero takes the solver's
// answer unchecked. All of these measured best.
type accuracy struct{ small, large, inexact float64 }

var (
	// No step is taken along the predictor.
	predictorAccuracy = accuracy{1e-6, 0, 1e-1}
	stepAccuracy      = accuracy{1e-9, 1e-6, 1e-3}
	startAccuracy     = accuracy{1e-6, 0, 1e-2}
	polishAccuracy    = accuracy{1e-8, 1e-8, 1e-6}
)

// solve takes its right-hand side from toUserRHS, and overwrites it. The solution
// is for fromUser.
func (s *system) solve(ctx context.Context, dst, rhs []float64, want accuracy) {
	tolerance := want.small
	if !s.traits.Exact {
		tolerance = want.inexact
	} else if s.problem.large {
		tolerance = want.large
	}
	if tolerance == 0 || s.modelled {
		s.precondition(dst, rhs)
		return
	}
	s.krylov.solve(ctx, dst, rhs, tolerance)
}

// unsolved reports whether the last solve shows that an inexact solver does not suit.
func (s *system) unsolved() bool {
	const mostLeft = 0.1 // of the residual; with more, a step no longer makes headway
	return !s.traits.Exact && !s.modelled && s.krylov.left > mostLeft
}

// newton finds primal-dual directions at the iterate, which it only reads. At
// each measured iterate, call setTerms, then factorize until it succeeds, and
// then solve for any number of targets. The method in charge sets reg; of that,
// only the floor and the shift may change after setTerms.
type newton struct {
	iterate *iterate
	system  *system
	reg     regularization
	model   []float64 // see majorizer; nil for Q itself

	weight []float64 // dualSlack/slack of each side, damped by the dual proximal term
	terms  []float64 // what the sides add to the diagonal of the Newton matrix
	rhs    []float64
	// target is the change wanted in each side's complementarity product.
	target []float64
}

func newNewton(it *iterate, sys *system) *newton {
	p := it.problem
	return &newton{iterate: it, system: sys, weight: it.newSideVector(), target: it.newSideVector(), terms: p.newVector(), rhs: p.newVector()}
}

// rebalance splits the regularisation so that it disturbs the primal and the
// dual equations by the same relative amount.
func (nw *newton) rebalance() {
	nw.reg.balance = min(max(nw.iterate.dualSize/nw.iterate.primalSize, 1/maxBalance), maxBalance)
}

// setTerms eliminates the slacks and dual slacks from the Newton matrix. That
// leaves the sum of its sides' weights on a variable, and the reciprocal on a row.
// It sets the targets that aim at the given product.
func (nw *newton) setTerms(product float64) {
	it, p, damping := nw.iterate, nw.iterate.problem, nw.reg.level/nw.reg.balance
	nw.system.linearize(it.values)
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			var sum float64
			for k := it.firstSide[i]; k < it.firstSide[i+1]; k++ {
				slack, dualSlack := it.slack[k], it.dualSlack[k]
				nw.weight[k], nw.target[k] = dualSlack/(slack+damping*nw.system.dampingShare(i)*dualSlack), product-slack*dualSlack
				sum += nw.weight[k]
			}
			if i >= p.n && p.lo[i] != p.hi[i] {
				sum = min(1/sum, saddlepoint.Pinned)
			}
			nw.terms[i] = sum
		}
	})
}

func (nw *newton) factorize(ctx context.Context) bool {
	return nw.system.factorize(ctx, nw.terms, nw.model, nw.reg)
}

// solve sets d to the direction that, to first order, removes the residuals and
// changes each side's complementarity product by its target.
func (nw *newton) solve(ctx context.Context, d *direction, want accuracy) {
	it, p, sys := nw.iterate, nw.iterate.problem, nw.system
	// Until the solution is known, d.dualSlack holds the change at a fixed activity.
	pressure := func(i int) (sum float64) {
		for k := it.firstSide[i]; k < it.firstSide[i+1]; k++ {
			sum += float64(it.sign[k]) * d.dualSlack[k]
		}
		return sum
	}
	p.each(p.size, func(lo, hi int) {
		for k := it.firstSide[lo]; k < it.firstSide[hi]; k++ {
			d.dualSlack[k] = nw.weight[k] * (it.sideResidual[k] + nw.target[k]/it.dualSlack[k])
		}
		for i := lo; i < hi; i++ {
			sides := pressure(i)
			if i >= p.n {
				sides *= nw.terms[i]
			}
			nw.rhs[i] = sys.toUserRHS(i, -it.residual[i]-sides)
		}
	})
	sys.solve(ctx, d.xu, nw.rhs, want)
	var shares [2]float64 // of its slack, and of its dual slack, that a full step takes from some side
	p.reduce(p.size, nil, shares[:], func(lo, hi int, _, maxes []float64) {
		var primal, dual float64
		for i := lo; i < hi; i++ {
			change := sys.fromUser(i, d.xu[i])
			if d.xu[i] = change; i >= p.n { // for a row, d.xu holds the change of its multiplier
				change = (change - pressure(i)) * nw.terms[i]
			}
			for k := it.firstSide[i]; k < it.firstSide[i+1]; k++ {
				slack, inverse := it.slack[k], 1/it.dualSlack[k]
				dualChange := d.dualSlack[k] + nw.weight[k]*float64(it.sign[k])*change
				slackChange := (nw.target[k] - slack*dualChange) * inverse
				if d.dualSlack[k], d.slack[k] = dualChange, slackChange; -slackChange > primal*slack {
					primal = -slackChange / slack
				}
				dual = larger(dual, -dualChange*inverse)
			}
		}
		maxes[0], maxes[1] = primal, dual
	})
	d.primalReach, d.dualReach = 1/shares[0], 1/shares[1]
}
