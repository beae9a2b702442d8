package multigrid

import (
	"math"

	"github.com/sparseopt/sparseopt/parallel"
)

// cycle sets x to about A⁻¹r: a forward sweep from zero, a correction from the
// next level, and a backward sweep.
//
// Write A = D - L - Lᵀ - C, with the smoother's diagonal D, the inner edges L,
// and the crossing edges and their damping C. The forward sweep solves
// (D - L)x = r and leaves the residual (Lᵀ + C)x. With the correction p, the
// backward sweep solves (D - Lᵀ)x' = Dx + Lp + C(x + p). So a cycle costs as much
// as two products with A.
func (l *level) cycle(pool *parallel.Pool, x, r []float64) {
	if l.dense != nil {
		l.dense.solve(x, r)
		return
	}
	l.x, l.r = x, r
	pool.Run(len(l.spans), l.descend)
	if len(l.crossed) > 0 {
		pool.Run(len(l.spans), l.cross)
	}
	if l.next != nil {
		l.next.krylov.solve(pool)
	}
	pool.Run(len(l.spans), l.ascend)
	l.x, l.r = nil, nil
}

// descendSpan sweeps forward, and restricts the residual of the inner edges.
func (l *level) descendSpan(k int) {
	s := &l.spans[k]
	multiply(l.x[s.lo:s.hi], l.inverse[s.lo:s.hi], l.r[s.lo:s.hi])
	var coarse []float64
	if l.next != nil {
		coarse = l.next.krylov.rhs
		clear(coarse[l.firstAggregate[k]:l.firstAggregate[k+1]])
	}
	sweepAndRestrict(l.x, l.inverse, coarse, l.aggregate, s.inner, s.lag)
}

// crossSpan records and restricts the residual of the crossing edges.
func (l *level) crossSpan(k int) {
	x, crossed := l.x, l.crossed[l.crossedAt[k]:]
	var coarse []float64
	if l.next != nil {
		coarse = l.next.krylov.rhs
	}
	for at, e := range l.spans[k].crossing {
		crossed[at] = e.flow(x[e.i], x[e.j])
		if a := uint(l.aggregate[e.i]); a < uint(len(coarse)) {
			coarse[a] += crossed[at]
		}
	}
}

// ascendSpan adds the correction and sweeps backward.
func (l *level) ascendSpan(k int) {
	s, crossed := &l.spans[k], l.crossed[l.crossedAt[k]:]
	x, inverse, aggregate := l.x, l.inverse, l.aggregate
	var coarse []float64
	if l.next != nil {
		coarse = l.next.krylov.solution
	}
	for at, e := range s.crossing {
		flow := e.flow(correction(coarse, aggregate[e.i]), correction(coarse, aggregate[e.j]))
		x[e.i] += inverse[e.i] * (crossed[at] + flow)
	}
	prolongAndSweep(x, inverse, coarse, aggregate, s.inner, s.lag)
}

// flow returns a crossing edge's part of row i of Cx.
func (e edge) flow(xi, xj float64) float64 {
	return e.weight*xj + crossingDamping*math.Abs(e.weight)*xi
}

func correction(coarse []float64, aggregate int32) float64 {
	if a := uint(aggregate); a < uint(len(coarse)) {
		return coarse[a]
	}
	return 0
}

func multiply(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}
