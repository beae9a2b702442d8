package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// roundoff is the error of a sum, against the 2-norm of its terms.
const roundoff = 0x1p-52

// certain reports whether k is satisfied by more than the rounding in the
// products with stored matrices, so that anyone who adds them up in another
// order reaches the same verdict. It overwrites r.work.
func (r *run) certain(k KKT, p point, u []float64) bool {
	if !k.Satisfied() {
		return false
	}
	const margin = 1 - 1e-3 // covers the rounding of the limits
	const squaredPrimal, squaredDual, gap = 0, 1, 2
	var sums [3]float64
	var rowFails bool
	absolute, room := r.rule.eps > 0, margin*k.Stationarity.Limit-k.Dual
	squares := make([]float64, len(r.lo))
	sums[squaredDual] = r.quadraticTerms(squares[r.endSplit:], p, u) + r.objectiveTerms(p, room)
	r.space.Mul(r.work, p.x, p.x)
	for _, b := range r.blocks {
		if matrix, ok := b.op.(stored.Squarer); ok {
			matrix.ApplySquares(r.pool, squares[b.from:b.to], r.work)
		}
	}
	for i, square := range squares[:r.owned()] {
		noise, value := roundoff*math.Sqrt(square), p.rows[i]
		if value-noise <= r.lo[i] || value+noise >= r.hi[i] {
			nearest := min(max(value, r.lo[i]), r.hi[i])
			sums[squaredPrimal] += noise * noise
			rowFails = rowFails || !absolute && math.Abs(value-nearest)+noise > r.rowLimit(r.rule, i, nearest)
		}
		if !absolute || i >= r.endA {
			sums[gap] += math.Abs(u[i]) * noise
		}
		squares[i] = u[i] * u[i]
	}
	for _, b := range r.blocks {
		if matrix, ok := b.op.(stored.Squarer); ok {
			matrix.ApplySquaresT(r.pool, r.work, squares[b.from:b.to])
			sums[squaredDual] += r.sumOverFree(p.x, r.work)
		}
	}
	r.world.Reduce(sums[:], nil)
	return !vec.Anywhere(r.world, rowFails) && k.Feasibility.share() <= margin &&
		(!absolute || k.Primal+math.Sqrt(sums[squaredPrimal]) <= r.rule.eps) &&
		roundoff*math.Sqrt(sums[squaredDual]) <= room && k.Gap.Value+sums[gap] <= margin*k.Gap.Limit
}

// objectiveTerms returns this rank's sum of the squared terms of ∇g. It goes
// through Q only if the rounding there could be a part of room.
func (r *run) objectiveTerms(p point, room float64) float64 {
	sum := r.space.Dot(p.grad, p.grad) + r.space.Dot(r.c, r.c)
	if _, shown := r.q.(stored.Squarer); shown && roundoff*r.scaling.curvature*r.norm(p.x) > room/4 {
		r.gradients++
		r.squares(r.q, r.work, p.x)
		sum += r.sumOverFree(p.x, r.work)
	}
	return sum
}

// quadraticTerms sets values to the sums of the squared terms of the quadratic
// rows, and returns this rank's sum for their gradients under the weights u.
func (r *run) quadraticTerms(values []float64, p point, u []float64) (gradients float64) {
	if len(r.quads) == 0 {
		return 0
	}
	for j := range r.quads {
		quad := &r.quads[j]
		x, terms := r.support(quad, p.x), r.work[:quad.to-quad.from]
		clear(terms)
		if _, shown := quad.Q.(stored.Squarer); shown {
			r.squares(quad.Q, terms, x)
		}
		for k, square := range terms {
			if quad.C != nil {
				square += quad.C[k] * quad.C[k]
			}
			values[j] += square * x[k] * x[k]
			if r.isFree(quad.variable(k), x[k]) {
				gradients += u[quad.row] * u[quad.row] * square
			}
		}
	}
	r.world.Reduce(values, nil)
	for j, quad := range r.quads {
		values[j] += quad.D * quad.D
	}
	return gradients
}

// sumOverFree adds up v over the variables that are at no bound.
func (m *model) sumOverFree(x, v []float64) (sum float64) {
	for i, value := range v {
		if m.isFree(i, x[i]) {
			sum += value
		}
	}
	return sum
}

func (m *model) isFree(i int, x float64) bool {
	return m.box == nil || m.box.Lower.At(i) < x && x < m.box.Upper.At(i)
}
