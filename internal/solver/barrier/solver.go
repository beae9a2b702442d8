package barrier

import (
	"context"
	"fmt"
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

	work counters
}

// counters tally the work of every Run. Each part adds what it does.
type counters struct {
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
func (s *Solver) Products() int { return s.work.products }

// Factorizations counts the factorisations so far.
func (s *Solver) Factorizations() int { return s.work.factorizations }

// Run shows judge a few candidates after every iteration, until judge says stop
// or no more progress is possible (both give nil) or ctx ends.
//
// A candidate is finite and in the user's units: x within its bounds, and u with
// the multipliers of the linear rows (positive at Hi) and then of the quadratic
// ones. Both slices are reused. On an infeasible problem u diverges along a
// certificate, and on an unbounded one x does.
//
// A problem that is not convex descends from start, for which nil means zero; a
// convex one chooses its own first point. The candidates depend on nothing else.
func (s *Solver) Run(ctx context.Context, pool *parallel.Pool, start []float64, convex bool, judge func(x, u []float64) (stop bool)) error {
	if start != nil && len(start) != len(s.lower) {
		return fmt.Errorf("barrier: the start has length %d, want %d", len(start), len(s.lower))
	}
	sys := newSystem(s.model, &s.work, pool, s.analysis.NewFactor())
	it := newIterate(s.model, &s.work)
	newton := newNewton(it, sys)
	out := newReporter(s.model, s.lower, s.upper, s.multipliers, judge)
	candidates := newCandidates(it, out, newPolisher(s.model, &s.work, sys, out))
	begin := func(st strategy) {
		s.model.scale(st.geometric)
		it.reset(st.multiplierWeight)
		candidates.reset()
	}
	for _, st := range pathStrategies {
		if !convex || out.done(ctx) {
			break
		}
		begin(st)
		newPathFollower(it, newton, candidates, st).solve(ctx)
	}
	for _, st := range descentStrategies {
		if out.done(ctx) {
			break
		}
		begin(st)
		newDescent(it, newton, candidates).solve(ctx, start)
	}
	if out.stopped {
		return nil
	}
	return ctx.Err()
}
