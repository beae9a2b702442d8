package barrier

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
)

// Each round takes one factorisation and polishSteps Newton steps, or a single one on a
// large problem. It measured best.
const polishSteps = 2

// A patience bounds the rounds of a polish. Another follows only if the number of
// revisions fell by more than the factor decay.
type patience struct {
	rounds int
	decay  float64
}

// Beside an interior iterate, a further step gives a better guess for the same price.
// At a given point there is nothing as cheap to turn to.
var (
	besideIterate = patience{rounds: 4, decay: 2}
	atGivenPoint  = patience{rounds: 16, decay: 1.3}
)

// polisher is a primal-dual active-set method: it holds the active sides as
// equalities, takes Newton steps on what is left, and revises the guess. It works
// on its own copy of the point, and keeps nothing from one polish to the next.
type polisher struct {
	problem *problem
	system  *system
	out     *reporter

	xu        []float64 // nil until the first polish
	values    *values
	terms     []float64 // pinned for an active variable or an inactive row, else zero
	rhs, step []float64
}

// polish starts from the iterate and shows the judge each point that it reaches, or
// on a large problem only the last. It overwrites active and the factor.
func (f *polisher) polish(ctx context.Context, from *iterate, active []status, reg regularization, limit patience) {
	p, sys := f.problem, f.system
	if f.xu == nil {
		f.xu, f.values, f.terms, f.rhs, f.step = p.newVector(), newValues(p), p.newVector(), p.newVector(), p.newVector()
	}
	copy(f.xu, from.xu)
	reg.level = lastLevel
	var changes float64
	lastChanges, revised := math.Inf(1), make([]status, p.size)
	for round := 1; ; round++ {
		f.pin(active)
		f.evaluate()
		if !sys.factorize(ctx, f.terms, nil, reg) {
			return
		}
		for step := 0; step == 0 || step < polishSteps && !p.large; step++ {
			if f.takeStep(ctx, active, polishAccuracy); !p.large {
				f.out.show(f.xu, active, true)
			}
			if f.out.done(ctx) {
				return
			}
		}
		copy(revised, active)
		changes = f.revise(revised, from.primalSize, from.dualSize)
		if changes == 0 || changes*limit.decay >= lastChanges || round == limit.rounds || !sys.traits.Exact && sys.krylov.left > polishAccuracy.inexact {
			break
		}
		copy(active, revised)
		lastChanges = changes
	}
	if !p.large {
		return
	}
	// On the right face, a second step removes what the first left.
	if f.out.show(f.xu, active, true); changes == 0 && !f.out.done(ctx) {
		if f.takeStep(ctx, active, stepAccuracy); !sys.unsolved() {
			f.out.show(f.xu, active, true)
		}
	}
}

func (f *polisher) evaluate() {
	f.values.evaluate(f.xu)
	f.system.linearize(f.values)
}

// pin holds the active variables at their bounds, and the inactive rows'
// multipliers at zero.
func (f *polisher) pin(active []status) {
	p := f.problem
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			f.terms[i] = 0
			if i < p.n && active[i] != inactive {
				f.terms[i], f.xu[i] = saddlepoint.Pinned, p.bound(i, active[i])
			} else if i >= p.n && active[i] == inactive && !p.isEquality(i) {
				f.terms[i], f.xu[i] = saddlepoint.Pinned, 0
			}
		}
	})
}

// takeStep is Newton's on the equations that are not pinned.
func (f *polisher) takeStep(ctx context.Context, active []status, want accuracy) {
	p, v, sys := f.problem, f.values, f.system
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if i < p.n {
				f.rhs[i] = sys.toUserRHS(i, -v.lagrangianGradient(i))
			} else {
				f.rhs[i] = sys.toUserRHS(i, p.bound(i, active[i])-v.activity(f.xu, i))
			}
		}
	})
	sys.solve(ctx, f.step, f.rhs, want)
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			f.xu[i] += sys.fromUser(i, f.step[i])
		}
	})
	f.evaluate()
}

// revise activates violated sides, releases those whose multiplier has the wrong
// sign, and counts the changes. primal and dual are the iterate's sizes.
func (f *polisher) revise(active []status, primal, dual float64) float64 {
	p, v := f.problem, f.values
	var changes [1]float64
	p.reduce(p.size, changes[:], nil, func(lo, hi int, sums, _ []float64) {
		for i := lo; i < hi; i++ {
			s, activity, multiplier := active[i], v.activity(f.xu, i), f.xu[i]
			if i < p.n {
				multiplier = -v.lagrangianGradient(i)
			}
			switch {
			case p.isEquality(i):
			case float64(s)*multiplier < -roundoff*dual:
				active[i] = inactive
			case s == inactive && activity < p.lo[i]-roundoff*primal:
				active[i] = atLower
			case s == inactive && activity > p.hi[i]+roundoff*primal:
				active[i] = atUpper
			}
			if active[i] != s {
				sums[0]++
			}
		}
	})
	return changes[0]
}
