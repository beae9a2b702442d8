// Package auglag is the function that both methods minimise: the smooth part of
// the proximal augmented Lagrangian of Li and Xu (sections 1 and 3), with a
// penalty βᵢ for each two-sided row,
//
//	g(x) + Σᵢ (ûᵢ² − uᵢ²)/(2βᵢ) + Weight/2 · Σⱼ (xⱼ − Centerⱼ)²/SquaredScalesⱼ
//
// where û, the shifted multipliers, are what the update of u at x would give.
package auglag

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// A Lagrangian belongs to one method, which sets its exported fields between
// minimisations. Shifted belongs to the last point that it was shown.
type Lagrangian struct {
	Eval                   *model.Evaluator
	Multipliers, Penalties []float64
	Weight                 float64
	Center                 []float64
	SquaredScales          []float64 // nil means ones
	Shifted                []float64

	sums      [sumCount]float64
	rows      []float64 // the argument of shiftTask
	shiftTask func(lo, hi int, sums, maxes []float64)
}

// The sums that Shift takes.
const (
	penaltyValue  = iota // Σ (û² − u²)/(2β)
	penaltySize          // the magnitude of what that was computed from
	squaredUpdate        // Σ (û − u)²/β
	sumCount
)

// New takes over multipliers and penalties. The proximal term is absent at first.
func New(e *model.Evaluator, multipliers, penalties []float64) *Lagrangian {
	l := &Lagrangian{Eval: e, Multipliers: multipliers, Penalties: penalties}
	l.Center, l.Shifted, l.shiftTask = make([]float64, e.Model.N), make([]float64, len(multipliers)), l.shiftSpan
	return l
}

// shifted returns û for a row with the multiplier u at the given value:
// y + β(Ax − b) for an equality, and [z + βf]₊ for f ≤ 0.
func shifted(u, penalty, value, lo, hi float64) float64 {
	if above := u + penalty*(value-hi); !(above <= 0) {
		return above
	}
	if below := u + penalty*(value-lo); below < 0 {
		return below
	}
	return 0
}

// Shift sets Shifted from the rows' values. It returns this rank's share of
// Σ (û − u)²/β, the squared size of the multipliers' update.
func (l *Lagrangian) Shift(rows []float64) float64 {
	l.rows = rows
	l.Eval.Pool.Reduce(len(rows), l.sums[:], nil, l.shiftTask)
	return l.sums[squaredUpdate]
}

func (l *Lagrangian) shiftSpan(lo, hi int, sums, _ []float64) {
	var value, size, update float64
	m := l.Eval.Model
	owned := m.Owned()
	for i := lo; i < hi; i++ {
		u, penalty, row := l.Multipliers[i], l.Penalties[i], l.rows[i]
		next := shifted(u, penalty, row, m.Lo[i], m.Hi[i])
		l.Shifted[i] = next
		if i < owned {
			change := (next - u) / penalty
			value += change*(next+u)/2 + 0*row // NaN for a row that is not finite
			size += math.Abs(next*row) + (next*next+u*u)/penalty
			update += change * (next - u)
		}
	}
	sums[penaltyValue], sums[penaltySize], sums[squaredUpdate] = value, size, update
}

// Value returns the Lagrangian at an evaluated point, and the size of its terms.
func (l *Lagrangian) Value(p model.Point) (value, size float64) {
	l.Shift(p.Rows)
	if l.Weight != 0 {
		proximal := l.Weight / 2 * l.Eval.Space.SquaredDistance(p.X, l.Center, l.SquaredScales)
		l.sums[penaltyValue] += proximal
		l.sums[penaltySize] += proximal
	}
	l.Eval.Model.World.Reduce(l.sums[:], nil)
	return *p.Value + l.sums[penaltyValue], math.Abs(*p.Value) + l.sums[penaltySize]
}

// Infeasibility returns ‖(û − u)/√β‖ at the point of the last Value.
func (l *Lagrangian) Infeasibility() float64 { return math.Sqrt(l.sums[squaredUpdate]) }

// Binds reports whether row i adds curvature under Shifted.
func (l *Lagrangian) Binds(i int) bool {
	return l.Shifted[i] != 0 || l.Eval.Model.Lo[i] == l.Eval.Model.Hi[i]
}

// ProximalGradientNorm returns the most by which a subproblem's dual residual at
// x understates the problem's. work is overwritten.
func (l *Lagrangian) ProximalGradientNorm(x, work []float64) float64 {
	if l.Weight == 0 {
		return 0
	}
	clear(work)
	l.Eval.Space.AddDifference(work, l.Weight, x, l.Center, l.SquaredScales)
	return l.Eval.Norm(work)
}

// DistanceFromCenter returns ‖x − Center‖₂.
func (l *Lagrangian) DistanceFromCenter(x []float64) float64 {
	return math.Sqrt(l.Eval.SquaredDistance(x, l.Center, nil))
}

// Register lists the Lagrangian in a checkpoint.
func (l *Lagrangian) Register(state *checkpoint.State) {
	m := l.Eval.Model
	m.RegisterRows(state, "multipliers", l.Multipliers)
	m.RegisterRows(state, "penalties", l.Penalties)
	m.RegisterRows(state, "shifted", l.Shifted)
	state.Floats("proximal.weight", &l.Weight)
	state.Blocks("proximal.center", l.Center)
}
