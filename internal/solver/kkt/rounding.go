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
	// runningShare of that, against the 2-norm of its running sums, is what a long sum
	// adds when it is taken term by term: about one and a half standard deviations.
	runningShare = 0.4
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
	terms, m := j.squaredTerms(p, u, margin*v.Stationarity.Limit-v.Dual), j.Eval.Model
	// The running sums of n terms have at most n times their 2-norm, and that seldom matters.
	if _, rows := m.World.Locate(m.EndLinear); j.leavesRoom(v, p, u, terms, float64(max(m.Total, rows))) {
		return true
	}
	j.addRunningSums(&terms, p, u)
	if j.leavesRoom(v, p, u, terms, 1) {
		return true
	}
	for i, exact := range m.ExactRows(p.X) {
		if exact {
			terms.rows[i] = 0
		}
	}
	return j.leavesRoom(v, p, u, terms, 1)
}

// squaredTerms are the sums of the squares of what is added up, on this rank: in each
// row, and in the free variables' gradients from the linear rows and from all else.
type squaredTerms struct {
	rows                     []float64
	linearPull, restOfSlopes float64
}

func (j Judge) squaredTerms(p model.Point, u []float64, dualRoom float64) squaredTerms {
	e, m := j.Eval, j.Eval.Model
	t, squaredU := squaredTerms{rows: make([]float64, m.Rows())}, make([]float64, m.EndLinear)
	t.restOfSlopes = j.quadraticTerms(t.rows[m.EndClosures:], p, u) + j.objectiveTerms(p, dualRoom)
	e.Space.Mul(squaredU, u[:m.EndLinear], u[:m.EndLinear])
	for _, b := range m.Blocks {
		if matrix, ok := b.Op.(stored.Squarer); ok {
			e.Space.Mul(j.Work, p.X, p.X)
			matrix.ApplySquares(e.Pool, t.rows[b.From:b.To], j.Work)
			matrix.ApplySquaresT(e.Pool, j.Work, squaredU[b.From:b.To])
			t.linearPull += sumOverFree(m, p.X, j.Work)
		}
	}
	return t
}

func (j Judge) addRunningSums(t *squaredTerms, p model.Point, u []float64) {
	const weight = runningShare * runningShare
	m := j.Eval.Model
	rows, columns, measured := j.Eval.RunningSums(p.X, u)
	for i, square := range t.rows[:m.EndLinear] {
		if value := p.Rows[i]; rows != nil {
			t.rows[i] += weight * rows[i]
		} else if !measured && square > 0 { // take value²/square equal terms, whose sum grows evenly
			t.rows[i] += weight * value * value / square * value * value / 3
		}
	}
	t.linearPull += weight * sumOverFree(m, p.X, columns)
}

// leavesRoom reports whether v stays satisfied under the rounding of the given terms,
// where that of the linear rows is multiplied by factor.
func (j Judge) leavesRoom(v Verdict, p model.Point, u []float64, t squaredTerms, factor float64) bool {
	const squaredPrimal, squaredDual, gap = 0, 1, 2
	m, absolute := j.Eval.Model, j.Rule.Eps > 0
	sums := [3]float64{squaredDual: t.restOfSlopes + factor*factor*t.linearPull}
	var rowFails bool
	for i, square := range t.rows[:m.Owned()] {
		noise, value := roundoff*math.Sqrt(square), p.Rows[i]
		if i < m.EndLinear {
			noise *= factor
		}
		if value-noise <= m.Lo[i] || value+noise >= m.Hi[i] {
			nearest := min(max(value, m.Lo[i]), m.Hi[i])
			sums[squaredPrimal] += noise * noise
			rowFails = rowFails || !absolute && math.Abs(value-nearest)+noise > j.Rule.rowLimit(m, i, nearest)
		}
		if !absolute || i >= m.EndA {
			sums[gap] += math.Abs(u[i]) * noise
		}
	}
	m.World.Reduce(sums[:], nil)
	return !vec.Anywhere(m.World, rowFails) && v.Feasibility.Share() <= margin &&
		(!absolute || v.Primal+math.Sqrt(sums[squaredPrimal]) <= j.Rule.Eps) &&
		roundoff*math.Sqrt(sums[squaredDual]) <= margin*v.Stationarity.Limit-v.Dual && v.Gap.Value+sums[gap] <= margin*v.Gap.Limit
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
