package kkt

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// roundoff is the error of a sum, against the 2-norm of its terms.
	roundoff = 0x1p-52
	// margin is the share of a limit that may be used. The rest covers the
	// rounding of the limit itself.
	margin = 1 - 1e-3
	// negligibleShare of the room under a limit is not worth a product to measure.
	negligibleShare = 0.25
)

// certain reports whether v is satisfied by more than the rounding in the
// products with stored matrices, so that anyone who adds them up in another
// order reaches the same verdict.
func (j Judge) certain(v Verdict, p model.Point, u []float64) bool {
	if !v.Satisfied() {
		return false
	}
	const squaredPrimal, squaredDual, gap = 0, 1, 2
	e, m := j.Eval, j.Eval.Model
	var sums [3]float64
	var rowFails bool
	absolute, room := j.Rule.Eps > 0, margin*v.Stationarity.Limit-v.Dual
	squares := make([]float64, m.Rows())
	sums[squaredDual] = j.quadraticTerms(squares[m.EndClosures:], p, u) + j.objectiveTerms(p, room)
	e.Space.Mul(j.Work, p.X, p.X)
	for _, b := range m.Blocks {
		if matrix, ok := b.Op.(stored.Squarer); ok {
			matrix.ApplySquares(e.Pool, squares[b.From:b.To], j.Work)
		}
	}
	for i, square := range squares[:m.Owned()] {
		noise, value := roundoff*math.Sqrt(square), p.Rows[i]
		if value-noise <= m.Lo[i] || value+noise >= m.Hi[i] {
			nearest := min(max(value, m.Lo[i]), m.Hi[i])
			sums[squaredPrimal] += noise * noise
			rowFails = rowFails || !absolute && math.Abs(value-nearest)+noise > j.Rule.rowLimit(m, i, nearest)
		}
		if !absolute || i >= m.EndA {
			sums[gap] += math.Abs(u[i]) * noise
		}
		squares[i] = u[i] * u[i]
	}
	for _, b := range m.Blocks {
		if matrix, ok := b.Op.(stored.Squarer); ok {
			matrix.ApplySquaresT(e.Pool, j.Work, squares[b.From:b.To])
			sums[squaredDual] += sumOverFree(m, p.X, j.Work)
		}
	}
	m.World.Reduce(sums[:], nil)
	return !vec.Anywhere(m.World, rowFails) && v.Feasibility.Share() <= margin &&
		(!absolute || v.Primal+math.Sqrt(sums[squaredPrimal]) <= j.Rule.Eps) &&
		roundoff*math.Sqrt(sums[squaredDual]) <= room && v.Gap.Value+sums[gap] <= margin*v.Gap.Limit
}

// objectiveTerms returns this rank's sum of the squared terms of ∇g. It goes
// through Q only if the rounding there could be a part of room.
func (j Judge) objectiveTerms(p model.Point, room float64) float64 {
	e, m := j.Eval, j.Eval.Model
	sum := e.Space.Dot(p.Grad, p.Grad) + e.Space.Dot(m.C, m.C)
	if _, shown := m.Q.(stored.Squarer); shown && roundoff*j.Rule.HessianNorm*e.Norm(p.X) > negligibleShare*room {
		e.Squares(e.CountedQ(), j.Work, p.X)
		sum += sumOverFree(m, p.X, j.Work)
	}
	return sum
}

// quadraticTerms sets values to the sums of the squared terms of the quadratic
// rows, and returns this rank's sum for their gradients under the weights u.
func (j Judge) quadraticTerms(values []float64, p model.Point, u []float64) (gradients float64) {
	e, m := j.Eval, j.Eval.Model
	if len(m.Quads) == 0 {
		return 0
	}
	for i := range m.Quads {
		quad := &m.Quads[i]
		x, terms := e.Support(quad, p.X), j.Work[:quad.Size()]
		clear(terms)
		if _, shown := quad.Q.(stored.Squarer); shown {
			e.Squares(quad.Q, terms, x)
		}
		for k, square := range terms {
			if quad.C != nil {
				square += quad.C[k] * quad.C[k]
			}
			values[i] += square * x[k] * x[k]
			if m.IsFree(quad.Variable(k), x[k]) {
				gradients += u[quad.Row] * u[quad.Row] * square
			}
		}
	}
	m.World.Reduce(values, nil)
	for i, quad := range m.Quads {
		values[i] += quad.D * quad.D
	}
	return gradients
}

// sumOverFree adds up v over the variables that are at no bound.
func sumOverFree(m *model.Model, x, v []float64) (sum float64) {
	for j, value := range v {
		if m.IsFree(j, x[j]) {
			sum += value
		}
	}
	return sum
}
