package newton

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

func TestClosedForms(t *testing.T) {
	distance := func() *program { return unconstrained(diagonal(1, 1), -1, -2) } // from (1, 2)
	disc := Quadratic{Q: diagonal(2, 2), D: -25}
	halfFixed := unconstrained(nil, 0, -1).withQuadratic(disc)
	halfFixed.Lower[0], halfFixed.Upper[0] = 3, 3
	for name, c := range map[string]struct {
		problem *program
		want    []float64
	}{
		"no rows":          {distance(), []float64{1, 2}},
		"box":              {distance().withBox(0, 1.5), []float64{1, 1.5}},
		"huge box":         {distance().withBox(-1e19, 1e19).withRow(-1e19, 1, 0, 1, 1), []float64{0, 1}},
		"narrow box":       {distance().withBox(0, 1e-12), []float64{1e-12, 1e-12}},
		"all fixed":        {distance().withBox(3, 3).withRow(6, 6, 0, 1, 1), []float64{3, 3}},
		"idle rows":        {distance().withRow(-inf, inf, 0, 1, 1).withRow(0, 0, 0).withRow(-1, 1, 0, 0, 0), []float64{1, 2}},
		"singleton row":    {distance().withRow(8, inf, 1, 2), []float64{1, 4}},
		"repeated rows":    {distance().withRow(1, 1, 0, 1, 1).withRow(2, 2, 0, 2, 2).withRow(1, 5, 0, 1, 1), []float64{0, 1}},
		"no interior":      {distance().withRow(1, inf, 0, 1, 1).withRow(-inf, 1, 0, 1, 1), []float64{0, 1}},
		"linear program":   {unconstrained(nil, -1, -1).withBox(0, inf).withRow(-inf, 4, 0, 1, 2).withRow(-inf, 6, 0, 3, 1), []float64{1.6, 1.2}},
		"no objective":     {unconstrained(nil, 0, 0).withRow(3, 3, 0, 1, 1).withRow(1, 1, 0, 1, -1), []float64{2, 1}},
		"twelve orders":    {distance().withRow(3e6, 3e6, 0, 1e6, 1e6).withRow(1e-6, 1e-6, 0, 1e-6, -1e-6), []float64{2, 1}},
		"disc":             {unconstrained(nil, -3, -4).withQuadratic(disc), []float64{3, 4}},
		"disc, one fixed":  {halfFixed, []float64{3, 4}},
		"disc on one":      {distance().withQuadratic(Quadratic{Q: diagonal(2), Vars: []int{1}, D: -1}), []float64{1, 1}},
		"convex on a line": {unconstrained(diagonal(-1, 3), 0, 0).withRow(2, 2, 0, 1, 1), []float64{3, -1}},
		"concave on disc":  {unconstrained(diagonal(-2, -2), -30, -40).withQuadratic(disc), []float64{3, 4}},
	} {
		t.Run(name, func(t *testing.T) {
			if x := solve(t, c.problem, nil, 1e-12); !floats.EqualApprox(x, c.want, 1e-6) {
				t.Errorf("x = %v, want %v", x, c.want)
			}
		})
	}
}

func TestStartChoosesTheLocalMinimum(t *testing.T) {
	p := unconstrained(diagonal(-1, -1), 0, 0).withBox(-1, 1)
	for _, corner := range [][]float64{{1, 1}, {-1, 1}, {1, -1}} {
		if x := solve(t, p, []float64{corner[0] / 2, corner[1] / 2}, 1e-9); !slices.Equal(x, corner) {
			t.Errorf("x = %v, want %v", x, corner)
		}
	}
	if x := solve(t, p, nil, 1e-9); p.objective(x) != -1 {
		t.Errorf("from the maximum, x = %v is no corner", x)
	}
}

func TestDivergenceGivesCertificates(t *testing.T) {
	along := func(v []float64, direction ...float64) bool {
		return norm(v) > 0 && floats.Dot(v, direction) > (1-1e-12)*norm(v)*norm(direction)
	}
	for _, curvature := range []float64{1, 0, -1} {
		infeasible := unconstrained(diagonal(1, curvature), 1, 1).withBox(-5, 5).withRow(-inf, 1, 0, 1, 1).withRow(4, inf, 0, 2, 2)
		first(t, infeasible, nil, func(_, u []float64) bool { return along(u, 2, -1) })
		equality := unconstrained(diagonal(1, curvature), 1, 1).withBox(0, 10).withRow(0, 0, 0, 1, -1).withRow(0.1, inf, 0, 1, -1)
		first(t, equality, nil, func(_, u []float64) bool { return along(u, 1, -1) })
		emptyRow := unconstrained(diagonal(curvature), 1).withBox(-5, 5).withRow(1, 2, 0)
		first(t, emptyRow, nil, func(_, u []float64) bool { return along(u, -1) })
	}
	for _, curvature := range []float64{0, -1} {
		unbounded := unconstrained(diagonal(curvature, 0), -1, 0).withBox(0, inf).withRow(1, 1, 0, 1, -1)
		first(t, unbounded, nil, func(x, _ []float64) bool { return along(x, 1, 1) })
	}
}

func TestRunEndsByItselfAndRepeatsItsBits(t *testing.T) {
	for _, p := range []*program{newPlanted(3, true, 0).program, newPlanted(4, false, 0).program, gridControl(12)} {
		var sums [2]float64
		for i, threads := range []int{1, 3} {
			pool := parallel.NewPool(threads)
			p.begin(t, pool, saddlepoint.Whole).run(t.Context(), nil, func(x, u []float64) bool {
				sums[i] += p.kktError(x, u) / (1 + p.kktError(x, u))
				return false
			})
			pool.Close()
		}
		if sums[0] != sums[1] || sums[0] == 0 {
			t.Errorf("the candidates' errors sum to %v in two runs", sums)
		}
	}
}

func TestACancelledStepChangesNothing(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, p := range []*program{gridControl(10), newPlanted(4, false, 0).program} {
		var last [2][]float64
		for i, contexts := range [][]context.Context{{t.Context()}, {cancelled, t.Context()}} {
			s, x, u := p.begin(t, nil, saddlepoint.Whole), make([]float64, len(p.C)), make([]float64, len(p.Lo)+len(p.Quadratics))
			for step, moves := 0, 0; moves < 6; step++ {
				if s.Step(contexts[step%len(contexts)], x, u, func(_, _ []float64) bool { return false }) == Moved {
					moves++
				}
			}
			last[i] = s.nw.xu
		}
		if !slices.Equal(last[0], last[1]) || norm(last[0]) == 0 {
			t.Errorf("the iterates are %g apart", floats.Distance(last[0], last[1], 2))
		}
	}
}

func TestAFactorOfTheRowsServesACoupledObjective(t *testing.T) {
	for seed := range uint64(60) {
		p, got := newPlanted(seed, true, 0), math.NaN()
		if len(p.Quadratics) > 0 {
			continue
		}
		want := p.objective(p.x)
		p.begin(t, nil, saddlepoint.Rows).run(t.Context(), nil, func(x, u []float64) bool {
			if p.kktError(x, u) <= 1e-7 {
				got = p.objective(x)
			}
			return !math.IsNaN(got)
		})
		if !(math.Abs(got-want) <= 1e-4*(1+math.Abs(want))) {
			t.Errorf("seed %d: objective %g, want %g", seed, got, want)
		}
	}
}

// A pair that one step takes to the boundary blocks all the later ones.
func TestNoStepGoesAllTheWayToTheBoundary(t *testing.T) {
	const leastShare = 0.004 // that the longest fraction leaves, less its rounding
	for seed := range uint64(40) {
		p := newPlanted(seed, seed%2 == 0, 0)
		s, x := p.begin(t, nil, saddlepoint.Whole), slices.Clone(p.x)
		var last []float64
		for range 12 {
			if s.Step(t.Context(), x, nil, func(_, _ []float64) bool { return false }) != Moved {
				continue
			}
			now := slices.Concat(s.nw.slack, s.nw.dualSlack)
			for k, before := range last {
				if !(now[k] > leastShare*before) {
					t.Fatalf("seed %d: an entry of a pair falls from %v to %v", seed, before, now[k])
				}
			}
			last = now
		}
	}
}
