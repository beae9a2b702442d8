package barrier

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/parallel"
)

// ErrOverBudget reports that the factor would hold more numbers than allowed.
var ErrOverBudget = ldl.ErrOverBudget

// Solver is a planned problem. One goroutine at a time may use it.
type Solver struct {
	model        *model
	analysis     *ldl.Analysis
	lower, upper []float64 // the user's bounds
	multipliers  int       // the length of the user's u

	convexityKnown, convex   bool
	products, factorizations int
}

// Plan orders and analyses the Newton matrix, and allocates no factor. It
// returns ErrOverBudget if Fill would pass maxFill. It keeps no reference to p.
func Plan(ctx context.Context, p *Problem, maxFill int) (*Solver, error) {
	if err := p.validate(); err != nil {
		return nil, fmt.Errorf("barrier: %w", err)
	}
	m := newModel(p)
	analysis, err := ldl.Analyze(ctx, m.size(), m.entries, maxFill)
	if err != nil {
		return nil, err
	}
	return &Solver{
		model: m, analysis: analysis, lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper),
		multipliers: len(p.Lo) + len(p.Quadratics),
	}, nil
}

// Flops returns the floating-point operations of one factorisation.
func (s *Solver) Flops() float64 { return s.analysis.Flops() }

// Fill returns how many numbers the factor stores.
func (s *Solver) Fill() int { return s.analysis.Fill() }

// Products counts the products with Q so far.
func (s *Solver) Products() int { return s.products }

// Factorizations counts the factorisations so far.
func (s *Solver) Factorizations() int { return s.factorizations }

// Run shows judge a few candidates after every iteration, until judge says stop
// or no more progress is possible (both give nil) or ctx ends.
//
// A candidate is finite and in the user's units: x within its bounds, and u with
// the multipliers of the linear rows (positive at Hi) and then of the quadratic
// ones. Both slices are reused. On an infeasible problem u diverges along a
// certificate, and on an unbounded one x does.
//
// A nonconvex problem descends from start, for which nil means zero; a convex
// one chooses its own first point. The candidates depend on nothing else.
func (s *Solver) Run(ctx context.Context, pool *parallel.Pool, start []float64, judge func(x, u []float64) (stop bool)) error {
	if start != nil && len(start) != len(s.lower) {
		return fmt.Errorf("barrier: the start has length %d, want %d", len(start), len(s.lower))
	}
	r := newRun(s, pool, judge)
	s.model.scale(false)
	if !s.convexityKnown {
		s.convex = r.isConvex(ctx)
		s.convexityKnown = ctx.Err() == nil
	}
	for _, a := range attempts {
		if !s.convex || r.over(ctx) {
			break
		}
		r.begin(a)
		r.followPath(ctx)
	}
	for _, a := range descents {
		if r.over(ctx) {
			break
		}
		r.begin(a)
		r.descend(ctx, start)
	}
	if r.stopped {
		return nil
	}
	return ctx.Err()
}

// isConvex reports whether Q is positive semidefinite, up to rounding.
func (r *run) isConvex(ctx context.Context) bool {
	m := r.model
	margin, size := make([]float64, m.n), slices.Repeat([]float64{-1}, m.size())
	clear(size[:m.n])
	for _, e := range m.hessian {
		value := math.Abs(e.Value)
		size[e.Row], size[e.Col] = max(size[e.Row], value), max(size[e.Col], value)
		if e.Row == e.Col {
			margin[e.Row] += e.Value
		} else {
			margin[e.Row] -= value
			margin[e.Col] -= value
		}
	}
	if !slices.ContainsFunc(margin, func(v float64) bool { return v < 0 }) {
		return true
	}
	for j := range m.n {
		size[j] = 1e-9*size[j] + 1e-100
	}
	hessianAlone := make([]Entry, len(m.entries))
	copy(hessianAlone, m.hessian)
	return r.hasRightInertia(ctx, size, hessianAlone)
}

// An attempt is one choice of the settings for which no value suits all problems.
type attempt struct {
	// geometric scaling undoes badly chosen units, but is misled by tiny entries.
	geometric bool
	// The first slacks and prices are Mehrotra's times these. Large prices make
	// the iterates feasible before they are optimal, which keeps a slightly
	// infeasible point with a far lower objective from passing. But where the
	// feasible set has no interior they stay large, and cost accuracy.
	slackScale, priceScale float64
	// multiplierWeight, from 0 to 1, is the say of the multipliers against the
	// objective's gradient in the size of the dual quantities.
	multiplierWeight float64
	patience         int // steps allowed without progress
}

// The attempts are made in turn for as long as the judge is not satisfied.
var (
	attempts = []attempt{
		{slackScale: 1, priceScale: 1e3, multiplierWeight: 0.6, patience: 15},
		{geometric: true, slackScale: 1, priceScale: 1, multiplierWeight: 0.6, patience: 25},
		{slackScale: 1, priceScale: 1, multiplierWeight: 1, patience: 50},
		{geometric: true, slackScale: 100, priceScale: 100, multiplierWeight: 0.5, patience: 25},
	}
	descents = []attempt{{multiplierWeight: 0.5}, {geometric: true, multiplierWeight: 0.5}}
)

func (r *run) begin(a attempt) {
	r.attempt = a
	r.model.scale(a.geometric)
	for k, s := range r.sides {
		r.sides[k].bound = r.model.bound(s.index, int8(s.sign))
	}
	r.lastSlack, r.polishedGap = nil, 0
}
