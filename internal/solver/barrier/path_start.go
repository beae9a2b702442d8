package barrier

import (
	"context"
	"math"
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

	// For the start's factor, as floorGrowth is for a step's.
	startFloorGrowth = 100

	// A warm start's relative products are warmProduct times its squared relative
	// residual.
	warmProduct = 1

	// minStartShift keeps entries that are exactly zero off the boundary.
	minStartShift = 1e-4

	// A side is distant if its slack is distantFactor times 1 + ‖activity‖∞.
	distantFactor = 1e3
)

// startCentrally sets a freshly reset iterate to the path follower's first point.
// It minimises the objective plus the squared distance of each activity from the
// point of its range nearest zero, subject to the equalities, and then shifts
// inside. It may raise the floor, and reports false if no factor can be had.
func startCentrally(ctx context.Context, it *iterate, nw *newton, st strategy) bool {
	p, sys := it.problem, nw.system
	for _, quad := range p.eval.Model.Quads {
		it.xu[p.n+quad.Row] = 1 // so that the row's Hessian restrains x
	}
	it.values.evaluate(it.xu)
	sys.linearize(it.values)
	// The point of a range that is nearest to its value at x = 0.
	anchors := p.newVector()
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			anchors[i], nw.terms[i] = min(max(it.values.activity(it.xu, i), p.lo[i]), p.hi[i]), 1
			if i < p.n && it.firstSide[i] == it.firstSide[i+1] {
				nw.terms[i] = freeWeight
			} else if p.isEquality(i) {
				nw.terms[i] = 0
			}
		}
	})
	for !nw.factorize(ctx) {
		if nw.reg.floor *= startFloorGrowth; nw.reg.floor > maxFloor || ctx.Err() != nil {
			return false
		}
	}
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if i < p.n {
				nw.rhs[i] = sys.toUserRHS(i, anchors[i]-it.values.gradient(i))
			} else {
				nw.rhs[i] = sys.toUserRHS(i, anchors[i]-it.values.activity(it.xu, i))
			}
		}
	})
	sys.solve(ctx, it.xu, nw.rhs, startAccuracy)
	var largest float64
	for i, v := range it.xu {
		it.xu[i] = sys.fromUser(i, v)
	}
	it.values.evaluate(it.xu)
	for i := range it.xu {
		largest = larger(largest, math.Abs(it.values.activity(it.xu, i)))
	}
	it.eachSide(func(i, k int) {
		it.slack[k], it.dualSlack[k] = it.distance(i, k), float64(it.sign[k])*(it.values.activity(it.xu, i)-anchors[i])
	})
	shiftInside(it.slack, it.dualSlack, distantFactor*(1+largest), st)
	return true
}

// startWarm takes the user's point, and raises its complementarity products to a
// level that suits its residuals, so that the sides which must change can.
func startWarm(it *iterate, x, u []float64, leastProduct float64) bool {
	it.setPoint(x, u)
	it.values.evaluate(it.xu)
	it.eachSide(func(i, k int) {
		pressure := it.xu[i]
		if i < it.problem.n {
			pressure = -it.values.lagrangianGradient(i)
		}
		it.slack[k], it.dualSlack[k] = max(it.distance(i, k), 0), max(float64(it.sign[k])*pressure, 0)
	})
	if !it.measure() {
		return false
	}
	root := math.Sqrt(float64(it.problem.n))
	distance := max(it.primalError/it.primalSize, it.dualNorm/root/it.dualSize)
	product := max(warmProduct*distance*distance, it.relativeGap(), leastProduct) * it.primalSize * it.dualSize
	balance := it.dualSize / it.primalSize
	it.eachSide(func(_, k int) {
		slack, dualSlack := it.slack[k], it.dualSlack[k]
		if slack*balance >= dualSlack {
			slack = max(slack, math.Sqrt(product/balance))
			dualSlack = product / slack
		} else {
			dualSlack = max(dualSlack, math.Sqrt(product*balance))
			slack = product / dualSlack
		}
		it.slack[k], it.dualSlack[k] = slack, dualSlack
	})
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
