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

	"github.com/sparseopt/sparseopt/internal/linalg/fused"
	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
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

	lower, upper vec.Field // the rows' sides
	sums         [sumCount]float64

	rows, along          []float64 // arguments of the tasks
	t                    float64
	shiftTask, valueTask func(lo, hi int, sums, maxes []float64)
}

// The sums that Value takes.
const (
	penaltyValue  = iota // Σ (û² − u²)/(2β)
	penaltySize          // the magnitude of what that was computed from
	squaredUpdate        // Σ (û − u)²/β
	sumCount
)

// New takes over multipliers and penalties. The proximal term is absent at first.
func New(e *model.Evaluator, multipliers, penalties []float64) *Lagrangian {
	l := &Lagrangian{Eval: e, Multipliers: multipliers, Penalties: penalties}
	l.Center, l.Shifted = make([]float64, e.Model.N), make([]float64, len(multipliers))
	l.lower, l.upper = vec.NewField(e.Model.Lo), vec.NewField(e.Model.Hi)
	l.shiftTask, l.valueTask = l.shiftSpan, l.valueSpan
	return l
}

// Shift sets Shifted from the rows' values. It returns this rank's share of
// Σ (û − u)²/β, the squared size of the multipliers' update.
func (l *Lagrangian) Shift(rows []float64) float64 { return l.shiftAlong(rows, 0, nil) }

// shiftAlong first adds t times along to the first rows, in the same pass.
func (l *Lagrangian) shiftAlong(rows []float64, t float64, along []float64) float64 {
	var sum [1]float64
	l.rows, l.t, l.along = rows, t, along
	l.Eval.Pool.Reduce(l.Eval.Model.EndClosures, sum[:], nil, l.shiftTask)
	return sum[0] + l.shiftQuadratics()
}

func (l *Lagrangian) shiftSpan(lo, hi int, sums, _ []float64) {
	if end := min(hi, len(l.along)); lo < end {
		kernel.Axpy(l.rows[lo:end], l.t, l.along[lo:end])
	}
	span := l.span(l.rows, lo, hi)
	sums[0] = fused.Shift(&span, l.Shifted[lo:hi])
}

func (l *Lagrangian) span(rows []float64, lo, hi int) fused.Rows {
	return fused.Rows{
		Value: rows[lo:hi], Lower: l.lower.Span(lo, hi), Upper: l.upper.Span(lo, hi),
		Multiplier: l.Multipliers[lo:hi], Penalty: l.Penalties[lo:hi],
	}
}

// shiftQuadratics takes the rows that every rank holds, so that all round them alike.
func (l *Lagrangian) shiftQuadratics() (update float64) {
	m := l.Eval.Model
	for i := m.EndClosures; i < m.Rows(); i++ {
		u := l.Multipliers[i]
		if l.Shifted[i] = fused.Shifted(u, l.Penalties[i], l.rows[i], m.Lo[i], m.Hi[i]); i < m.Owned() {
			update += (l.Shifted[i] - u) / l.Penalties[i] * (l.Shifted[i] - u)
		}
	}
	return update
}

func (l *Lagrangian) valueSpan(lo, hi int, sums, _ []float64) {
	var value, size, update float64
	m := l.Eval.Model
	owned := m.Owned()
	for i := lo; i < hi; i++ {
		u, penalty, row := l.Multipliers[i], l.Penalties[i], l.rows[i]
		next := fused.Shifted(u, penalty, row, m.Lo[i], m.Hi[i])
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
	l.rows = p.Rows
	l.Eval.Pool.Reduce(len(p.Rows), l.sums[:], nil, l.valueTask)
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
