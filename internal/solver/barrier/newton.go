package barrier

import "context"

// These measured best.
const (
	// stepTolerance is how far the solve for a step reduces its residual.
	stepTolerance = 1e-9
	// maxBalance bounds regularization.balance and its reciprocal.
	maxBalance = 1e6
)

// newton finds primal-dual directions at the iterate, which it only reads. At
// each measured iterate, call setTerms, then factorize until it succeeds, and
// then solve for any number of targets. The method in charge sets reg; of that,
// only the floor and the shift may change after setTerms.
type newton struct {
	iterate *iterate
	system  *system
	reg     regularization

	terms   []float64 // what the sides add to the diagonal of the Newton matrix
	sideRHS []float64 // what they add to the right-hand side, summed by index
	rhs     []float64
}

func newNewton(it *iterate, sys *system) *newton {
	m := it.model
	return &newton{iterate: it, system: sys, terms: m.newVector(), sideRHS: m.newVector(), rhs: m.newVector()}
}

// rebalance splits the regularisation so that it disturbs the primal and the
// dual equations by the same relative amount.
func (nw *newton) rebalance() {
	primal, dual := nw.iterate.sizes()
	nw.reg.balance = min(max(dual/primal, 1/maxBalance), maxBalance)
}

// sideWeight is dualSlack/slack, damped by the dual proximal term.
func (nw *newton) sideWeight(k int) float64 {
	return 1 / (nw.iterate.slack[k]/nw.iterate.dualSlack[k] + nw.reg.level/nw.reg.balance)
}

// setTerms eliminates the slacks and dual slacks from the Newton matrix. That
// leaves the sum of its sides' weights on a variable, and the reciprocal on a row.
func (nw *newton) setTerms() {
	m := nw.iterate.model
	clear(nw.terms)
	for k, s := range nw.iterate.sides {
		nw.terms[s.index] += nw.sideWeight(k)
	}
	for i := m.n; i < m.size(); i++ {
		if !m.isEquality(i) {
			nw.terms[i] = min(1/nw.terms[i], pinned)
		}
	}
}

// factorize reports whether the factor has the inertia of a minimum.
func (nw *newton) factorize(ctx context.Context) bool {
	return nw.system.factorize(ctx, nw.terms, nw.reg)
}

// solve sets d to the direction that, to first order, removes the residuals and
// changes each side's complementarity product by its target.
func (nw *newton) solve(ctx context.Context, d *direction, target []float64, tolerance float64) {
	it, n := nw.iterate, nw.iterate.model.n
	clear(nw.sideRHS)
	for k, s := range it.sides {
		nw.sideRHS[s.index] += s.sign * nw.sideWeight(k) * (it.sideResidual[k] + target[k]/it.dualSlack[k])
	}
	for i := range nw.rhs {
		if i < n {
			nw.rhs[i] = -it.dualResidual[i] - nw.sideRHS[i]
		} else {
			nw.rhs[i] = -it.rowResidual[i] - nw.sideRHS[i]*nw.terms[i]
		}
	}
	nw.system.solve(ctx, d.xu, nw.rhs, tolerance)
	for k, s := range it.sides {
		activityChange := d.xu[s.index]
		if s.index >= n { // for a row, d.xu holds the change of its multiplier
			activityChange = (activityChange - nw.sideRHS[s.index]) * nw.terms[s.index]
		}
		d.dualSlack[k] = nw.sideWeight(k) * (s.sign*activityChange + it.sideResidual[k] + target[k]/it.dualSlack[k])
		d.slack[k] = (target[k] - it.slack[k]*d.dualSlack[k]) / it.dualSlack[k]
	}
}
