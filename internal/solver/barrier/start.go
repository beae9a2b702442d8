package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// startCentrally minimises the objective plus the squared distance of each
// activity from the point of its range nearest zero, subject to the equalities,
// and then shifts the slacks and prices inside as Mehrotra does.
func (r *run) startCentrally(ctx context.Context) bool {
	m := r.model
	clear(r.point)
	for _, c := range m.curves {
		r.point[c.row] = 1 // so that the curvature restrains x
	}
	m.linearize(r.point)
	anchor := func(i int) float64 { return min(max(0, m.lo[i]), m.hi[i]) }
	for i := range r.terms {
		r.terms[i], r.rhs[i] = 1, anchor(i)
		if i < m.n {
			r.rhs[i] -= m.cost[i]
			if !vec.Finite(m.lo[i]) && !vec.Finite(m.hi[i]) {
				r.terms[i] = 1e-4
			}
		} else if m.isEquality(i) {
			r.terms[i] = 0
		}
	}
	for !r.factorize(ctx, r.terms, r.reg) {
		if r.reg.floor *= 100; r.reg.floor > 1 || ctx.Err() != nil {
			return false
		}
	}
	r.solve(ctx, r.point, r.rhs, 1e-6)
	m.evaluate(&r.values, r.point)
	r.products++
	for k, s := range r.sides {
		r.slack[k] = s.sign * (s.bound - r.activity[s.index])
		r.price[k] = s.sign * (r.activity[s.index] - anchor(s.index))
	}
	r.shiftInside(1e3 * (1 + largest(r.activity)))
	return true
}

// shiftInside makes the slacks and prices positive and their products alike.
// Sides with a slack beyond far have no say, and get the mean product.
func (r *run) shiftInside(far float64) {
	slackShift, priceShift := 1e-4, 1e-4
	for k, slack := range r.slack {
		if slack < far {
			slackShift, priceShift = max(slackShift, -1.5*slack), max(priceShift, -1.5*r.price[k])
		}
	}
	var slacks, prices, products, count float64
	for k, slack := range r.slack {
		if slack < far {
			slacks += slack + slackShift
			prices += r.price[k] + priceShift
			products += (slack + slackShift) * (r.price[k] + priceShift)
			count++
		}
	}
	mean := 1.0
	if count > 0 {
		slackShift += 0.5 * products / prices
		priceShift += 0.5 * products / slacks
		slackShift *= r.slackScale
		priceShift *= r.priceScale
		mean = slackShift * priceShift
	}
	for k, slack := range r.slack {
		if slack < far {
			r.slack[k] += slackShift
			r.price[k] += priceShift
		} else {
			r.price[k] = mean / slack
		}
	}
}
