package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// The two shifts of the starting point (Mehrotra 1992).
const (
	// The first is positivityShift times the most negative entry.
	positivityShift = 1.5
	// The second is centringShift times the sum of the products, over the sum of
	// the other vector's entries.
	centringShift = 0.5
)

// These measured best.
const (
	// freeWeight is that of a free variable in the least-squares term, where a
	// bounded one has 1.
	freeWeight = 1e-4

	// For the start's solve, as floorGrowth and stepTolerance are for a step's.
	startFloorGrowth = 100
	startTolerance   = 1e-6

	// minStartShift keeps entries that are exactly zero off the boundary.
	minStartShift = 1e-4

	// A side is distant if its slack is distantFactor times 1 + ‖activity‖∞.
	distantFactor = 1e3
)

// startCentrally sets a freshly reset iterate to the path follower's first point.
// It minimises the objective plus the squared distance of each activity from the
// point of its range nearest zero, subject to the equalities, and then shifts
// inside. It may raise reg.floor, and reports false if no factor can be had.
func startCentrally(ctx context.Context, it *iterate, sys *system, reg *regularization, st strategy) bool {
	m := it.model
	for _, t := range m.quadTerms {
		it.xu[t.row] = 1 // so that the row's Hessian restrains x
	}
	m.linearize(it.xu)
	anchor := func(i int) float64 { return min(max(0, m.lo[i]), m.hi[i]) }
	terms, rhs := m.newVector(), m.newVector()
	for i := range terms {
		terms[i], rhs[i] = 1, anchor(i)
		if i < m.n {
			rhs[i] -= m.cost[i]
			if !vec.Finite(m.lo[i]) && !vec.Finite(m.hi[i]) {
				terms[i] = freeWeight
			}
		} else if m.isEquality(i) {
			terms[i] = 0
		}
	}
	for !sys.factorize(ctx, terms, *reg) {
		if reg.floor *= startFloorGrowth; reg.floor > maxFloor || ctx.Err() != nil {
			return false
		}
	}
	sys.solve(ctx, it.xu, rhs, startTolerance)
	it.evaluate()
	activity := it.values.activity
	for k, s := range it.sides {
		it.slack[k] = s.sign * (s.bound - activity[s.index])
		it.dualSlack[k] = s.sign * (activity[s.index] - anchor(s.index))
	}
	shiftInside(it.slack, it.dualSlack, distantFactor*(1+largest(activity)), st)
	return true
}

// shiftInside makes the slacks and dual slacks positive and their products alike.
// Sides with a slack of distant or more would swamp the sums, so they are left
// out, and are given a product like the others'.
func shiftInside(slack, dualSlack []float64, distant float64, st strategy) {
	primalShift, dualShift := minStartShift, minStartShift
	for k, s := range slack {
		if s < distant {
			primalShift, dualShift = max(primalShift, -positivityShift*s), max(dualShift, -positivityShift*dualSlack[k])
		}
	}
	var primalSum, dualSum, productSum float64
	var count int
	for k, s := range slack {
		if s < distant {
			primalSum += s + primalShift
			dualSum += dualSlack[k] + dualShift
			productSum += (s + primalShift) * (dualSlack[k] + dualShift)
			count++
		}
	}
	product := 1.0
	if count > 0 {
		primalShift += centringShift * productSum / dualSum
		dualShift += centringShift * productSum / primalSum
		primalShift *= st.slackScale
		dualShift *= st.dualSlackScale
		product = primalShift * dualShift
	}
	for k, s := range slack {
		if s < distant {
			slack[k] += primalShift
			dualSlack[k] += dualShift
		} else {
			dualSlack[k] = product / s
		}
	}
}
