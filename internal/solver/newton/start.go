package newton

import (
	"context"
	"math"
)

const (
	// Mehrotra's first shift is positivityShift times the most negative entry. His second is
	// centringShift times the sum of the products, over the sum of the other vector's entries.
	positivityShift = 1.5
	centringShift   = 0.5
	// leastShift keeps scaled entries that are exactly zero off the boundary.
	leastShift = 1e-4
	// A free variable has freeWeight in the least-squares term, where a bounded one has 1.
	// It has no range to keep to, and needs only a pivot.
	freeWeight = 1e-4
	// A slack of distantFactor times the largest value is that of a bound which stands for infinity.
	distantFactor = 1e3
)

// startCentrally is Mehrotra's start. The values are the nearest to their anchors that meet
// the equalities, where an anchor is the point of a range that is nearest to zero. The forces
// are the least that balance the gradient there. Both are then shifted inside.
func (nw *equations) startCentrally(ctx context.Context) error {
	box := nw.Eval.Model.Box
	clear(nw.xu)
	for j := range nw.n {
		nw.xu[j] = box.MapOne(j, 0, 0)
	}
	for _, quad := range nw.Eval.Model.Quads {
		nw.xu[nw.n+quad.Row] = nw.inverse[nw.n+quad.Row] // so that the row's Hessian restrains x
	}
	nw.evaluate()
	nw.system.linearize(nw.derivatives)
	nw.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			switch {
			case nw.isEquality(i):
				nw.terms[i] = 0
			case i >= nw.n:
				nw.terms[i] = nw.scale[i] * nw.scale[i]
			case math.IsInf(nw.lo[i], -1) && math.IsInf(nw.hi[i], 1) && nw.weight(i) == 0:
				nw.terms[i] = freeWeight * nw.inverse[i] * nw.inverse[i]
			default:
				nw.terms[i] = nw.inverse[i] * nw.inverse[i]
			}
		}
	})
	step := nw.step.xu
	err := nw.system.regularize(ctx, nw.terms, &nw.reg, func() float64 {
		for i := range nw.rhs {
			nw.rhs[i] = min(max(nw.value(i), nw.lo[i]), nw.hi[i]) - nw.value(i)
		}
		return nw.system.solve(ctx, step, nw.rhs, roughAccuracy)
	})
	if err != nil {
		return err
	}
	dual := nw.offsets
	for i := range nw.rhs {
		nw.rhs[i] = 0
		if i < nw.n {
			nw.rhs[i] = nw.force(i)
		}
	}
	nw.Eval.Space.Axpy(nw.xu[:nw.n], 1, step[:nw.n])
	nw.system.solve(ctx, dual, nw.rhs, roughAccuracy)
	nw.Eval.Space.Axpy(nw.xu[nw.n:], 1, dual[nw.n:])
	nw.evaluate()
	nw.place(func(i int) float64 {
		if i < nw.n {
			return nw.terms[i] * dual[i]
		}
		return nw.xu[i]
	})
	nw.shiftInside()
	return ctx.Err()
}

// shiftInside makes the pairs positive and their products alike. Distant sides would swamp
// the sums, so they are left out, and are given a product like the others'.
func (it *iterate) shiftInside() {
	var largest float64
	for i := range it.size {
		largest = larger(largest, math.Abs(it.value(i))*it.inverse[i])
	}
	distant := distantFactor * (1 + largest)
	eachNear := func(visit func(slack, dualSlack float64)) {
		it.pairsIn(0, it.size, func(i, k int) {
			if slack := it.slack[k] * it.inverse[i]; slack < distant {
				visit(slack, it.dualSlack[k]*it.scale[i])
			}
		})
	}
	primalShift, dualShift := leastShift, leastShift
	eachNear(func(slack, dualSlack float64) {
		primalShift, dualShift = larger(primalShift, -positivityShift*slack), larger(dualShift, -positivityShift*dualSlack)
	})
	var primalSum, dualSum, productSum float64
	eachNear(func(slack, dualSlack float64) {
		primalSum += slack + primalShift
		dualSum += dualSlack + dualShift
		productSum += (slack + primalShift) * (dualSlack + dualShift)
	})
	product := 1.0
	if productSum > 0 {
		primalShift += centringShift * productSum / dualSum
		dualShift += centringShift * productSum / primalSum
		product = primalShift * dualShift
	}
	it.eachPair(func(i, k int) {
		if it.slack[k]*it.inverse[i] < distant {
			it.slack[k] += primalShift * it.scale[i]
			it.dualSlack[k] += dualShift * it.inverse[i]
		} else {
			it.dualSlack[k] = product / it.slack[k]
		}
	})
}

// takePoint makes x and u the iterate, on the boundary, and measures it.
func (it *iterate) takePoint(x, u []float64) bool {
	it.setPoint(x, u)
	it.evaluate()
	it.place(it.force)
	it.eachPair(func(_, k int) { it.slack[k], it.dualSlack[k] = max(it.slack[k], 0), max(it.dualSlack[k], 0) })
	return it.measure()
}

// startWarm takes the given point, and raises its relative products to its squared
// relative residual, and to at least least, so that the sides which must change can.
func (it *iterate) startWarm(x, u []float64, least float64) error {
	if !it.takePoint(x, u) {
		return errDiverged
	}
	distance := max(it.primalError/it.primalSize, it.dualNorm/math.Sqrt(float64(it.n))/it.dualSize)
	product := max(distance*distance, it.relativeGap(), least) * it.primalSize * it.dualSize
	it.eachPair(func(i, k int) {
		balance := it.dualSize / it.primalSize * it.inverse[i] * it.inverse[i]
		if it.slack[k]*balance >= it.dualSlack[k] {
			it.slack[k] = max(it.slack[k], math.Sqrt(product/balance))
			it.dualSlack[k] = product / it.slack[k]
		} else {
			it.dualSlack[k] = max(it.dualSlack[k], math.Sqrt(product*balance))
			it.slack[k] = product / it.dualSlack[k]
		}
	})
	return nil
}
