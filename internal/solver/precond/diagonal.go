package precond

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
)

// TypicalCurvature is the middle of the spectrum of the scaled objective, whose norm is 1.
const TypicalCurvature = 0.5

// Diagonal is the Jacobi preconditioner: the typical curvature of the objective,
// plus Σ βᵢ Kᵢⱼ² over the rows that bind.
type Diagonal struct {
	eval    *model.Evaluator
	scaling *scaling.Scaling
	inverse []float64
	learnt  []float64 // see Follow; nil for the set-up's scales
	binding []float64 // βᵢ on the rows that bind

	uniform    float64            // the part that is the same for every scaled variable
	levels     [2]float64         // the objective's scale and the proximal weight at the last Update
	l          *auglag.Lagrangian // the argument of bindTask
	bindTask   func(lo, hi int, sums, maxes []float64)
	invertTask func(lo, hi int)
}

// NewDiagonal returns a Diagonal that needs an Update.
func NewDiagonal(e *model.Evaluator, s *scaling.Scaling) *Diagonal {
	d := &Diagonal{eval: e, scaling: s, inverse: make([]float64, e.Model.N), binding: make([]float64, e.Model.Rows())}
	d.bindTask, d.invertTask = d.bindSpan, d.invertSpan
	return d
}

// Follow implements Preconditioner.
func (d *Diagonal) Follow(inverse []float64) { d.learnt = inverse }

// Update implements Preconditioner.
func (d *Diagonal) Update(l *auglag.Lagrangian, at model.Point, objectiveScale float64) {
	e, m, rowNorms := d.eval, d.eval.Model, d.scaling.SquaredRowNorms
	var changes [1]float64
	d.l = l
	e.Pool.Reduce(len(d.binding), changes[:], nil, d.bindTask)
	m.World.Reduce(changes[:], nil)
	levels := [2]float64{objectiveScale, l.Weight}
	if changes[0] == 0 && levels == d.levels && len(m.Quads) == 0 && d.learnt == nil {
		return // the result would be the same
	}
	d.levels = levels
	if d.learnt != nil {
		e.StoredGramDiagonal(d.inverse, d.binding)
		d.uniform = 1
		e.Pool.Range(m.N, d.invertTask)
		return
	}
	// Rows whose entries are hidden are spread evenly over the variables.
	hidden := e.Space.Dot(d.binding[m.EndLinear:m.EndClosures], rowNorms[m.EndLinear:m.EndClosures])
	for _, b := range m.Blocks {
		if _, shown := b.Op.(stored.Squarer); !shown {
			hidden += e.Space.Dot(d.binding[b.From:b.To], rowNorms[b.From:b.To])
		}
	}
	diagonal := d.inverse
	e.StoredGramDiagonal(diagonal, d.binding)
	for j := range m.Quads {
		quad := &m.Quads[j]
		if penalty, curvature := d.binding[quad.Row], math.Abs(l.Shifted[quad.Row])*d.scaling.RowCurvatures[j]; penalty != 0 {
			for k, slope := range at.QuadGrad(quad) {
				i := quad.Variable(k)
				diagonal[i] += penalty*slope*slope + curvature/d.scaling.SquaredScales[i]
			}
		}
	}
	d.uniform = TypicalCurvature*objectiveScale + l.Weight + vec.Total(m.World, hidden)/float64(m.Total)
	e.Pool.Range(m.N, d.invertTask)
}

// bindSpan sets binding, and marks its span if that changes.
func (d *Diagonal) bindSpan(lo, hi int, sums, _ []float64) {
	var changed uint64
	l, m := d.l, d.eval.Model
	for i := lo; i < hi; i++ {
		// Integers, because the compiler then selects without a branch.
		bits, penalty := uint64(0), math.Float64bits(l.Penalties[i])
		if math.Float64bits(l.Shifted[i])<<1 != 0 {
			bits = penalty
		}
		if m.Lo[i] == m.Hi[i] {
			bits = penalty
		}
		changed |= bits ^ math.Float64bits(d.binding[i])
		d.binding[i] = math.Float64frombits(bits)
	}
	sums[0] = float64(min(changed, 1))
}

func (d *Diagonal) invertSpan(lo, hi int) {
	inverse := d.inverse[lo:hi]
	squares := d.scaling.SquaredScales
	if d.learnt != nil {
		squares = d.learnt
	}
	for i, square := range squares[lo:hi] {
		inverse[i] = square / (d.uniform + square*inverse[i])
	}
}

// BindingPenalties returns βᵢ on the rows that bound at the last Update, and zero elsewhere.
func (d *Diagonal) BindingPenalties() []float64 { return d.binding }

// InverseDiagonal implements Preconditioner.
func (d *Diagonal) InverseDiagonal() []float64 { return d.inverse }

// IsDiagonal implements Preconditioner.
func (d *Diagonal) IsDiagonal() bool { return true }

// Solve implements Preconditioner.
func (d *Diagonal) Solve(dst, r []float64) { d.eval.Space.Mul(dst, r, d.inverse) }

// Register implements Preconditioner.
func (d *Diagonal) Register(state *checkpoint.State) { state.Blocks("diagonal.inverse", d.inverse) }
