package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// reporter shows points of the model to the judge, in the form that Run promises.
// Once the judge has said stop, it is never called again.
type reporter struct {
	model        *model
	lower, upper []float64 // the user's bounds
	judge        func(x, u []float64) (stop bool)
	stopped      bool
	x, u         []float64
}

func newReporter(m *model, lower, upper []float64, multipliers int, judge func(x, u []float64) bool) *reporter {
	return &reporter{
		model: m, lower: lower, upper: upper, judge: judge,
		x: make([]float64, len(lower)), u: make([]float64, multipliers),
	}
}

// done reports whether the judge has said stop or ctx has ended.
func (r *reporter) done(ctx context.Context) bool { return r.stopped || ctx.Err() != nil }

// show reports xu with its active variables exactly on their bounds. A row's
// multiplier becomes zero if its sign points to an infinite side or, with
// zeroInactive, if the row is inactive.
func (r *reporter) show(xu []float64, active []status, zeroInactive bool) {
	if r.stopped {
		return
	}
	m := r.model
	copy(r.x, r.lower) // right for the fixed variables too
	clear(r.u)
	for j, origin := range m.origin[:m.n] {
		switch active[j] {
		case inactive:
			r.x[origin] = min(max(xu[j]*m.unit[j], r.lower[origin]), r.upper[origin])
		case atUpper:
			r.x[origin] = r.upper[origin]
		}
	}
	for i := m.n; i < m.size(); i++ {
		u := xu[i]
		hasSide := u > 0 && vec.Finite(m.hi[i]) || u < 0 && vec.Finite(m.lo[i])
		if m.isEquality(i) || hasSide && (active[i] != inactive || !zeroInactive) {
			r.u[m.origin[i]] = u * m.unit[i] / m.costScale
		}
	}
	if allFinite(r.x) && allFinite(r.u) {
		r.stopped = r.judge(r.x, r.u)
	}
}
