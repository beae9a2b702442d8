package barrier

import (
	"cmp"
	"context"

	"github.com/sparseopt/sparseopt/parallel"
)

// Polish shows judge the Newton steps on the face that is active at x with the
// multipliers u, and on revisions of it. The arguments are as for Run.
func (s *Solver) Polish(ctx context.Context, pool *parallel.Pool, x, u []float64, judge func(x, u []float64) (stop bool)) {
	m := s.model
	m.scale(false)
	it, active := newIterate(m, &s.work), make([]status, m.size())
	it.reset(pathStrategies[0].multiplierWeight)
	for i, origin := range m.origin {
		var pressure float64
		switch {
		case i >= m.n:
			it.xu[i] = u[origin] * m.costScale / m.unit[i]
			pressure = it.xu[i]
		case x[origin] <= s.lower[origin]:
			pressure = -1
		case x[origin] >= s.upper[origin]:
			pressure = 1
		}
		if i < m.n {
			it.xu[i] = x[origin] / m.unit[i]
		}
		if !m.isEquality(i) {
			active[i] = status(cmp.Compare(pressure, 0))
		}
	}
	it.evaluate()
	sys := newSystem(m, &s.work, pool, s.analysis.NewFactor())
	nw := newNewton(it, sys)
	nw.reg.floor = minFloor
	nw.rebalance()
	newPolisher(m, &s.work, sys, newReporter(m, s.lower, s.upper, s.multipliers, judge)).polish(ctx, it, active, nw.reg)
}
