package auglag

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/fused"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// A LineSearch minimises φ(t), the Lagrangian of a quadratic problem at
// at.X + t·step.X. It needs no product beyond those in the step's cache.
type LineSearch struct {
	l        *Lagrangian
	at, step model.Point

	slope     float64   // φ′(0)
	curvature float64   // of the objective, the proximal term and the rows of A
	terms     []float64 // see prepare
	from      int       // arguments of probeTask
	t         float64
	probeTask func(lo, hi int, sums, maxes []float64)
}

const (
	// Where no bound limits t, these do. A convex φ must be followed to its minimum,
	// or conjugacy is lost just where the conditioning is worst.
	longestConvexStep  = 1e12
	longestConcaveStep = 100

	// A search ends when |φ′| has fallen by flatSlope, which keeps the next
	// direction conjugate, or when its bracket has shrunk to about rounding.
	flatSlope     = 1e-4
	narrowBracket = 1e-12
	mostProbes    = 60 // enough for bisection to reach that
	// With no bracket yet and no Newton step, t grows by this factor.
	expansion = 4
)

// NewLineSearch returns the search from at along step, whatever they then hold.
func (l *Lagrangian) NewLineSearch(at, step model.Point) *LineSearch {
	s := &LineSearch{l: l, at: at, step: step, terms: make([]float64, 3+2*len(l.Eval.Model.Quads))}
	s.probeTask = s.probeSpan
	return s
}

// Run takes φ′(0), and returns the first minimiser of φ in (0, limit] and φ′
// there. The Lagrangian's last Shift must have been at the point.
func (s *LineSearch) Run(slope, limit float64) (t, endSlope float64) {
	derivative, second := slope, s.prepare(slope)
	if limit = min(limit, longestConvexStep); second <= 0 {
		limit = min(limit, longestConcaveStep)
	}
	if s.l.Eval.Model.OnlyEqualities {
		if second*limit > -slope {
			return -slope / second, 0
		}
		return limit, slope + limit*second
	}
	// Newton's method on φ′, kept inside a bracket of its root.
	below, above := 0.0, math.Inf(1)
	for range mostProbes {
		next := t - derivative/second
		if !(second > 0 && next > below && next < above) {
			next = min((below+above)/2, max(1, expansion*below))
		}
		t = min(next, limit)
		var overHump bool
		if derivative, second, overHump = s.probe(t); overHump {
			above, second = t, 0
			continue
		} else if derivative < 0 {
			below = t
		} else {
			above = t
		}
		if math.Abs(derivative) <= -flatSlope*slope || below == limit || above-below <= narrowBracket*below {
			break
		}
	}
	return t, derivative
}

// prepare gathers, in one message, the curvature, the inequalities' probe at 0,
// and each quadratic row's first and second derivative. It returns φ″(0).
func (s *LineSearch) prepare(slope float64) float64 {
	e, m := s.l.Eval, s.l.Eval.Model
	s.terms[0] = e.Space.Dot(s.step.X, s.step.Grad)
	if s.l.Weight != 0 {
		s.terms[0] += s.l.Weight * e.Space.SquaredDistance(s.step.X, nil, s.l.SquaredScales)
	}
	s.probeLinear(s.terms[1:3], 0, m.EndA, 0)
	s.terms[0] += s.terms[2]
	s.probeLinear(s.terms[1:3], m.EndA, m.EndLinear, 0)
	for j := range m.Quads {
		quad := &m.Quads[j]
		step := e.Support(quad, s.step.X)
		s.terms[3+2*j], s.terms[4+2*j] = e.Space.Dot(step, s.at.QuadGrad(quad)), e.Space.Dot(step, s.step.QuadGrad(quad))
	}
	m.World.Reduce(s.terms, nil)
	s.slope, s.curvature = slope, s.terms[0]
	_, _, second := s.probeQuadratics(0)
	return s.curvature + s.terms[2] + second
}

// probe returns φ′(t) and φ″(t). A row that is not convex can give φ a second valley,
// and overHump says that t lies higher than 0 does.
func (s *LineSearch) probe(t float64) (derivative, second float64, overHump bool) {
	e := s.l.Eval
	var sums [2]float64
	s.probeLinear(sums[:], e.Model.EndA, e.Model.EndLinear, t)
	e.Model.World.Reduce(sums[:], nil)
	bend, derivative, second := s.probeQuadratics(t)
	overHump = e.Model.HasNonconvexQuads && t*(s.slope+(t*s.curvature+sums[0])/2)+bend > 0
	return s.slope + t*s.curvature + sums[0] + derivative, s.curvature + sums[1] + second, overHump
}

func (s *LineSearch) probeSpan(lo, hi int, sums, _ []float64) {
	lo, hi = lo+s.from, hi+s.from
	span := s.l.span(s.at.Rows, lo, hi)
	sums[0], sums[1] = fused.Probe(&span, s.step.Rows[lo:hi], s.t)
}

// probeLinear sets sums to this rank's fused.Probe of the rows [from, to).
func (s *LineSearch) probeLinear(sums []float64, from, to int, t float64) {
	s.from, s.t = from, t
	s.l.Eval.Pool.Reduce(to-from, sums, nil, s.probeTask)
}

// probeQuadratics returns what the quadratic rows add to φ(t) beyond its tangent at 0,
// and the two derivatives of that.
func (s *LineSearch) probeQuadratics(t float64) (bend, derivative, second float64) {
	l, m := s.l, s.l.Eval.Model
	for j := range m.Quads {
		row, along, curvature := m.Quads[j].Row, s.terms[3+2*j], s.terms[4+2*j]
		rise, penalty := t*(along+t*curvature/2), l.Penalties[row]
		before, after := l.Shifted[row], fused.Shifted(l.Multipliers[row], penalty, s.at.Rows[row]+rise, m.Lo[row], m.Hi[row])
		change := after - before
		equality := m.Quads[j].Equality
		if after != 0 || equality {
			second += penalty*(along+t*curvature)*(along+t*curvature) + after*curvature
			if before != 0 || equality {
				change = penalty * rise
			}
		}
		bend += change/penalty*(after+before)/2 - before*t*along
		derivative += change*along + after*t*curvature
	}
	return bend, derivative, second
}

// Advance brings the rows of the point, and their gradients, to t. It then
// returns the Lagrangian's Shift there.
func (s *LineSearch) Advance(t float64) float64 {
	e, m := s.l.Eval, s.l.Eval.Model
	if t == 0 {
		return s.l.Shift(s.at.Rows)
	}
	e.Space.Axpy(s.at.QuadGrads, t, s.step.QuadGrads)
	for j := range m.Quads {
		s.at.Rows[m.Quads[j].Row] += t * (s.terms[3+2*j] + t*s.terms[4+2*j]/2)
	}
	return s.l.shiftAlong(s.at.Rows, t, s.step.Rows[:m.EndLinear])
}
