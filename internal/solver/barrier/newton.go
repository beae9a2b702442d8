package barrier

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// A side is the inequality sign·(activity[index] - bound) ≤ 0.
type side struct {
	index       int
	sign, bound float64
}

// An iterate, or a step from one.
type iterate struct {
	point []float64 // x, and then the multiplier of each row
	slack []float64 // of each side
	price []float64 // the multiplier of each side
}

// run is the state of one call of Run.
type run struct {
	*system
	attempt
	candidates
	iterate
	values
	sides []side

	dualResidual []float64 // of each variable
	rowResidual  []float64 // of each equality, by the model's numbering
	sideResidual []float64

	reg       regularization
	terms     []float64 // the diagonal terms of the Newton matrix
	stiffness []float64 // price over slack, summed on each variable and row
	target    []float64 // the change wanted in each slack·price
	rhs, pull []float64
	step      iterate
}

func newRun(s *Solver, pool *parallel.Pool, judge func(x, u []float64) bool) *run {
	m := s.model
	r := &run{system: newSystem(s, pool), candidates: newCandidates(s, judge), values: newValues(m)}
	for i := range m.size() {
		if vec.Finite(m.lo[i]) && !m.isEquality(i) {
			r.sides = append(r.sides, side{i, -1, m.lo[i]})
		}
		if vec.Finite(m.hi[i]) && !m.isEquality(i) {
			r.sides = append(r.sides, side{i, 1, m.hi[i]})
		}
	}
	r.iterate, r.step = r.newIterate(), r.newIterate()
	for _, v := range []*[]float64{&r.rowResidual, &r.terms, &r.stiffness, &r.rhs, &r.pull} {
		*v = make([]float64, m.size())
	}
	r.dualResidual = make([]float64, m.n)
	r.sideResidual, r.target = make([]float64, len(r.sides)), make([]float64, len(r.sides))
	return r
}

func (m *model) isEquality(i int) bool { return i >= m.n && m.lo[i] == m.hi[i] }

func (r *run) newIterate() iterate {
	return iterate{make([]float64, r.model.size()), make([]float64, len(r.sides)), make([]float64, len(r.sides))}
}

func (it *iterate) set(from *iterate) {
	copy(it.point, from.point)
	copy(it.slack, from.slack)
	copy(it.price, from.price)
}

func (r *run) over(ctx context.Context) bool { return r.stopped || ctx.Err() != nil }

// measure evaluates the residuals, and reports whether the iterate is still of a
// size to compute with.
func (r *run) measure() bool {
	m := r.model
	for _, s := range r.sides {
		if s.index >= m.n {
			r.point[s.index] = 0
		}
	}
	for k, s := range r.sides {
		if s.index >= m.n {
			r.point[s.index] += s.sign * r.price[k]
		}
	}
	m.evaluate(&r.values, r.point)
	r.products++
	copy(r.dualResidual, r.lagrangian)
	for i := m.n; i < m.size(); i++ {
		if m.isEquality(i) {
			r.rowResidual[i] = r.activity[i] - m.lo[i]
		}
	}
	for k, s := range r.sides {
		if s.index < m.n {
			r.dualResidual[s.index] += s.sign * r.price[k]
		}
		r.sideResidual[k] = s.sign*(r.activity[s.index]-s.bound) + r.slack[k]
		// A distant bound's rounding must not pass for infeasibility.
		if math.Abs(r.sideResidual[k]) < 1e-14*r.slack[k] {
			r.slack[k] -= r.sideResidual[k]
			r.sideResidual[k] = 0
		}
	}
	return max(largest(r.point), largest(r.price)) < 1e50 && allFinite(r.slack)
}

func (r *run) primalError() float64 { return max(largest(r.rowResidual), largest(r.sideResidual)) }

// meanGap is the mean of slack·price.
func (r *run) meanGap() float64 {
	return floats.Dot(r.slack, r.price) / float64(max(len(r.sides), 1))
}

// sideWeight is how strongly a side resists a move, after its proximal term.
func (r *run) sideWeight(k int) float64 {
	return 1 / (r.slack[k]/r.price[k] + r.reg.level/r.reg.balance)
}

// setTerms eliminates the slacks and prices from the Newton matrix.
func (r *run) setTerms() {
	clear(r.stiffness)
	for k, s := range r.sides {
		r.stiffness[s.index] += r.sideWeight(k)
	}
	copy(r.terms, r.stiffness)
	for i := r.model.n; i < len(r.terms); i++ {
		if !r.model.isEquality(i) {
			r.terms[i] = min(1/r.stiffness[i], pinned)
		}
	}
}

// newtonStep finds the step that removes the residuals and changes each
// slack·price by its target.
func (r *run) newtonStep(ctx context.Context, step *iterate, tolerance float64) {
	m := r.model
	clear(r.pull)
	for k, s := range r.sides {
		r.pull[s.index] += s.sign * r.sideWeight(k) * (r.sideResidual[k] + r.target[k]/r.price[k])
	}
	for i := range r.rhs {
		if i < m.n {
			r.rhs[i] = -r.dualResidual[i] - r.pull[i]
		} else {
			r.rhs[i] = -r.rowResidual[i] - r.pull[i]*r.terms[i]
		}
	}
	r.solve(ctx, step.point, r.rhs, tolerance)
	for k, s := range r.sides {
		move := step.point[s.index]
		if s.index >= m.n {
			move = (move - r.pull[s.index]) * r.terms[s.index]
		}
		step.price[k] = r.sideWeight(k) * (s.sign*move + r.sideResidual[k] + r.target[k]/r.price[k])
		step.slack[k] = (r.target[k] - r.slack[k]*step.price[k]) / r.price[k]
	}
}

// reach is the longest step, up to limit, that keeps v nonnegative.
func reach(v, step []float64, limit float64) float64 {
	for k, change := range step {
		if v[k]+limit*change < 0 {
			limit = -v[k] / change
		}
	}
	return limit
}

func (r *run) advance(primal, dual float64) {
	n := r.model.n
	floats.AddScaled(r.point[:n], primal, r.step.point[:n])
	floats.AddScaled(r.slack, primal, r.step.slack)
	floats.AddScaled(r.point[n:], dual, r.step.point[n:])
	floats.AddScaled(r.price, dual, r.step.price)
}
