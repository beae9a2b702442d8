package barrier

import (
	"context"
	"math"
)

// These measured best.
const (
	// Each round takes one factorisation and polishSteps Newton steps, whose
	// solves reduce their residuals by polishTolerance.
	maxPolishRounds = 4
	polishSteps     = 2
	polishTolerance = 1e-8

	// Another round follows only if the number of revisions fell by more than this factor.
	revisionDecay = 2
)

// polisher is a primal-dual active-set method: it holds the active sides as
// equalities, takes Newton steps on what is left, and revises the guess. It works
// on its own copy of the point, and keeps nothing from one polish to the next.
type polisher struct {
	model  *model
	work   *counters
	system *system
	out    *reporter

	xu        []float64
	values    values
	terms     []float64 // pinned for an active variable or an inactive row, else zero
	rhs, step []float64
}

func newPolisher(m *model, work *counters, sys *system, out *reporter) *polisher {
	return &polisher{
		model: m, work: work, system: sys, out: out,
		xu: m.newVector(), values: newValues(m), terms: m.newVector(), rhs: m.newVector(), step: m.newVector(),
	}
}

// polish starts from the iterate and shows the judge each point that it reaches.
// It overwrites active and the factor, and leaves the model linearized at the iterate.
func (p *polisher) polish(ctx context.Context, from *iterate, active []status, reg regularization) {
	defer p.model.linearize(from.xu)
	copy(p.xu, from.xu)
	primal, dual := from.sizes()
	reg.level = lastLevel
	lastChanges := math.MaxInt
	for range maxPolishRounds {
		p.pin(active)
		p.measure(active)
		if !p.system.factorize(ctx, p.terms, reg) {
			return
		}
		for range polishSteps {
			p.system.solve(ctx, p.step, p.rhs, polishTolerance)
			for i, change := range p.step {
				if p.terms[i] == 0 {
					p.xu[i] += change
				}
			}
			p.measure(active)
			if p.out.show(p.xu, active, true); p.out.done(ctx) {
				return
			}
		}
		changes := p.revise(active, primal, dual)
		if changes == 0 || changes >= lastChanges/revisionDecay {
			return
		}
		lastChanges = changes
	}
}

// pin holds the active variables at their bounds, and the inactive rows'
// multipliers at zero.
func (p *polisher) pin(active []status) {
	m := p.model
	for i, s := range active {
		p.terms[i] = 0
		if i < m.n && s != inactive {
			p.terms[i], p.xu[i] = pinned, m.bound(i, s)
		} else if i >= m.n && s == inactive && !m.isEquality(i) {
			p.terms[i], p.xu[i] = pinned, 0
		}
	}
}

// measure sets rhs to minus the residuals of the equations that are not pinned.
func (p *polisher) measure(active []status) {
	m, v := p.model, &p.values
	m.evaluate(v, p.xu)
	p.work.products++
	for i := range p.rhs {
		switch {
		case p.terms[i] != 0:
			p.rhs[i] = 0
		case i < m.n:
			p.rhs[i] = -v.lagrangianGradient[i]
		default:
			p.rhs[i] = m.bound(i, active[i]) - v.activity[i]
		}
	}
}

// revise activates violated sides, releases those whose multiplier has the wrong
// sign, and counts the changes. primal and dual are the iterate's sizes.
func (p *polisher) revise(active []status, primal, dual float64) (changes int) {
	m, v := p.model, &p.values
	for i, s := range active {
		multiplier := p.xu[i]
		if i < m.n {
			multiplier = -v.lagrangianGradient[i]
		}
		switch {
		case m.isEquality(i):
		case float64(s)*multiplier < -roundoff*dual:
			active[i] = inactive
		case s == inactive && v.activity[i] < m.lo[i]-roundoff*primal:
			active[i] = atLower
		case s == inactive && v.activity[i] > m.hi[i]+roundoff*primal:
			active[i] = atUpper
		}
		if active[i] != s {
			changes++
		}
	}
	return changes
}
