package barrier

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A Judge is shown candidates, and says when to stop. A candidate is finite and in
// the user's units: x within its bounds, and u by row. Both slices are reused. On an
// infeasible problem u diverges along a certificate, and on an unbounded one x does.
type Judge func(x, u []float64) (stop bool)

// reporter shows points to a Judge, which is never called again once it has said stop.
type reporter struct {
	problem *problem
	judge   Judge
	stopped bool
	x, u    []float64
}

func newReporter(p *problem) *reporter {
	return &reporter{problem: p, x: pages.Make[float64](p.n), u: pages.Make[float64](p.size - p.n)}
}

func (r *reporter) use(judge Judge) { r.judge, r.stopped = judge, false }

// done reports whether the judge has said stop or ctx has ended.
func (r *reporter) done(ctx context.Context) bool { return r.stopped || ctx.Err() != nil }

// show reports xu with its active variables exactly on their bounds. A row's
// multiplier becomes zero if its sign points to an infinite side or, with
// zeroInactive, if the row is inactive.
func (r *reporter) show(xu []float64, active []status, zeroInactive bool) {
	if r.stopped {
		return
	}
	p := r.problem
	var poison [1]float64
	p.reduce(p.size, poison[:], nil, func(lo, hi int, sums, _ []float64) {
		var sum float64
		for i := lo; i < hi; i++ {
			v := xu[i] * p.unit[i]
			sum += 0 * v // NaN for one that is not finite
			lower, upper := p.userBounds(i)
			if i >= p.n {
				hasSide := v > 0 && vec.Finite(upper) || v < 0 && vec.Finite(lower)
				if r.u[i-p.n] = 0; lower == upper || hasSide && (active[i] != inactive || !zeroInactive) {
					r.u[i-p.n] = v / p.costScale
				}
				continue
			}
			switch {
			case active[i] == atLower || v < lower:
				v = lower
			case active[i] == atUpper || v > upper:
				v = upper
			}
			r.x[i] = v
		}
		sums[0] = sum
	})
	if poison[0] == 0 {
		r.stopped = r.judge(r.x, r.u)
	}
}
