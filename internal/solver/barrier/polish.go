package barrier

import (
	"context"
	"math"
)

const polishRounds = 4

func (m *model) bound(i int, active int8) float64 {
	if active > 0 {
		return m.hi[i]
	}
	return m.lo[i]
}

// polish holds the active sides as equalities and takes Newton steps on what is
// left. It revises the guess for as long as the revisions shrink.
func (r *run) polish(ctx context.Context) {
	m, point := r.model, r.trialPoint
	copy(point, r.point)
	reg := r.reg
	reg.level = lastLevel
	last := math.MaxInt
	for range polishRounds {
		for i, active := range r.active {
			r.terms[i] = 0
			if i < m.n && active != 0 {
				r.terms[i], point[i] = pinned, m.bound(i, active)
			} else if i >= m.n && active == 0 && !m.isEquality(i) {
				r.terms[i], point[i] = pinned, 0
			}
		}
		r.measureFace()
		if !r.factorize(ctx, r.terms, reg) {
			return
		}
		for range 2 {
			r.solve(ctx, r.pull, r.rhs, 1e-8)
			for i, change := range r.pull {
				if r.terms[i] == 0 {
					point[i] += change
				}
			}
			r.measureFace()
			if r.offer(point, true); r.over(ctx) {
				return
			}
		}
		changes := r.revise()
		if changes == 0 || changes >= last/2 {
			return
		}
		last = changes
	}
}

// measureFace sets rhs to minus the residuals of the polish's equations.
func (r *run) measureFace() {
	m, v := r.model, &r.trialValues
	m.evaluate(v, r.trialPoint)
	r.products++
	for i := range r.rhs {
		switch {
		case r.terms[i] != 0:
			r.rhs[i] = 0
		case i < m.n:
			r.rhs[i] = -v.lagrangian[i]
		default:
			r.rhs[i] = m.bound(i, r.active[i]) - v.activity[i]
		}
	}
}

// revise activates violated sides, releases those whose multiplier has the wrong
// sign, and counts the changes.
func (r *run) revise() (changes int) {
	m, v := r.model, &r.trialValues
	primal, dual := r.sizes()
	for i, active := range r.active {
		multiplier := r.trialPoint[i]
		if i < m.n {
			multiplier = -v.lagrangian[i]
		}
		switch {
		case m.isEquality(i):
		case float64(active)*multiplier < -1e-14*dual:
			r.active[i] = 0
		case active == 0 && v.activity[i] < m.lo[i]-1e-14*primal:
			r.active[i] = -1
		case active == 0 && v.activity[i] > m.hi[i]+1e-14*primal:
			r.active[i] = 1
		}
		if r.active[i] != active {
			changes++
		}
	}
	return changes
}
