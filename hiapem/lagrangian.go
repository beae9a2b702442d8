package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// A lagrangian is the smooth part of the proximal augmented Lagrangian that
// both methods minimise: that of the paper's sections 1 and 3, with a penalty
// βᵢ for each two-sided row,
//
//	g(x) + Σᵢ (ûᵢ² − uᵢ²)/(2βᵢ) + weight/2 · Σⱼ (xⱼ − centerⱼ)²/unitsⱼ
//
// where û, the shifted multipliers, are what the update of u at x would give.
type lagrangian struct {
	*evaluator
	multipliers, penalties []float64
	weight                 float64
	center                 []float64
	units                  []float64 // nil means ones

	// shift sets these. The sums are this rank's.
	shifted   []float64
	rowSums   [rowSumCount]float64
	rows      []float64
	shiftTask func(lo, hi int, sums, maxes []float64)
}

const (
	penaltyValue  = iota // Σ (û² − u²)/(2β)
	penaltySize          // the magnitude of what that was computed from
	squaredMisfit        // Σ (û − u)²/β
	rowSumCount
)

// newLagrangian takes over multipliers and penalties.
func newLagrangian(e *evaluator, multipliers, penalties []float64) *lagrangian {
	l := &lagrangian{evaluator: e, multipliers: multipliers, penalties: penalties}
	l.center, l.shifted, l.shiftTask = make([]float64, e.n), make([]float64, len(multipliers)), l.shiftSpan
	return l
}

// shiftedAt returns û for row i at the given value: y + β(Ax − b) for an
// equality, and [z + βf]₊ for f ≤ 0.
func (l *lagrangian) shiftedAt(i int, value float64) float64 {
	u, penalty := l.multipliers[i], l.penalties[i]
	if above := u + penalty*(value-l.hi[i]); !(above <= 0) {
		return above
	}
	if below := u + penalty*(value-l.lo[i]); below < 0 {
		return below
	}
	return 0
}

// shift sets the shifted multipliers and their sums from the rows' values.
func (l *lagrangian) shift(rows []float64) {
	l.rows = rows
	l.pool.Reduce(len(rows), l.rowSums[:], nil, l.shiftTask)
}

func (l *lagrangian) shiftSpan(lo, hi int, sums, _ []float64) {
	var value, size, misfit float64
	owned := l.owned()
	for i := lo; i < hi; i++ {
		shifted, u := l.shiftedAt(i, l.rows[i]), l.multipliers[i]
		l.shifted[i] = shifted
		if i < owned {
			change := (shifted - u) / l.penalties[i]
			value += change*(shifted+u)/2 + 0*l.rows[i] // NaN for a row that is not finite
			size += math.Abs(shifted*l.rows[i]) + (shifted*shifted+u*u)/l.penalties[i]
			misfit += change * (shifted - u)
		}
	}
	sums[penaltyValue], sums[penaltySize], sums[squaredMisfit] = value, size, misfit
}

// value returns the Lagrangian at an evaluated point, and the size of its terms.
func (l *lagrangian) value(p point) (value, size float64) {
	l.shift(p.rows)
	var proximal float64
	if l.weight != 0 {
		proximal = l.weight / 2 * l.space.SquaredDistance(p.x, l.center, l.units)
	}
	sums := [3]float64{l.rowSums[penaltyValue] + proximal, l.rowSums[penaltySize] + proximal, l.rowSums[squaredMisfit]}
	l.world.Reduce(sums[:], nil)
	l.rowSums[squaredMisfit] = sums[2]
	return *p.value + sums[0], math.Abs(*p.value) + sums[1]
}

// Evaluate and Extrapolate make a lagrangian an adapapg.Function.
func (l *lagrangian) Evaluate(p *adapapg.Point) {
	l.evaluate(l.pointOf(p))
	l.augment(p)
}

func (l *lagrangian) Extrapolate(p *adapapg.Point, t float64, a, b *adapapg.Point) {
	l.extrapolate(l.pointOf(p), t, l.pointOf(a), l.pointOf(b))
	l.augment(p)
}

func (l *lagrangian) pointOf(p *adapapg.Point) point { return l.view(p.X, p.Cache) }

// augment sets the value and gradient of p from its cache.
func (l *lagrangian) augment(p *adapapg.Point) {
	at := l.pointOf(p)
	if p.Value, p.Size = l.value(at); !vec.Finite(p.Value) {
		return
	}
	l.pull(p.Grad, at, l.shifted)
	l.space.Axpy(p.Grad, 1, at.grad)
	if l.weight != 0 {
		l.space.AddDifference(p.Grad, l.weight, p.X, l.center, l.units)
	}
	if l.function != nil || l.hasClosureRows {
		p.Value += 0 * l.dot(p.Grad, p.Grad) // NaN for a gradient that is not finite
	}
}

// proximalPull returns the norm of the proximal term's gradient at x, which is
// the most by which a subproblem's dual residual understates the problem's.
// work is overwritten.
func (l *lagrangian) proximalPull(x, work []float64) float64 {
	if l.weight == 0 {
		return 0
	}
	clear(work)
	l.space.AddDifference(work, l.weight, x, l.center, l.units)
	return l.norm(work)
}

// binds reports whether row i adds curvature at the last shift.
func (l *lagrangian) binds(i int) bool { return l.shifted[i] != 0 || l.lo[i] == l.hi[i] }

func (l *lagrangian) register(state *checkpoint.State) {
	l.registerRows(state, "multipliers", l.multipliers)
	l.registerRows(state, "penalties", l.penalties)
	l.registerRows(state, "shifted", l.shifted)
	state.Floats("proximal.weight", &l.weight)
	state.Blocks("proximal.center", l.center)
}

// distanceFromCenter returns ‖x − center‖.
func (l *lagrangian) distanceFromCenter(x []float64) float64 {
	return math.Sqrt(vec.Total(l.world, l.space.SquaredDistance(x, l.center, nil)))
}
