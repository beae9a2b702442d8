package barrier

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/parallel"
)

func TestClosedForms(t *testing.T) {
	distance := func() *Problem { return unconstrained(diagonal(1, 1), -1, -2) } // from (1, 2)
	disc := Quadratic{Q: diagonal(2, 2), D: -25}
	halfFixed := unconstrained(nil, 0, -1).withQuadratic(disc)
	halfFixed.Lower[0], halfFixed.Upper[0] = 3, 3
	for name, c := range map[string]struct {
		problem *Problem
		want    []float64
	}{
		"no variables":     {unconstrained(nil), nil},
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
	for _, p := range []*Problem{newPlanted(3, true, 0).Problem, newPlanted(4, false, 0).Problem, gridControl(12)} {
		s := plan(t, p)
		var sums [2]float64
		for i, threads := range []int{1, 3} {
			pool := parallel.NewPool(threads)
			err := s.Run(t.Context(), pool, nil, true, func(x, u []float64) bool {
				sums[i] += p.kktError(x, u) / (1 + p.kktError(x, u))
				return false
			})
			pool.Close()
			if err != nil {
				t.Fatal(err)
			}
		}
		if sums[0] != sums[1] || sums[0] == 0 {
			t.Errorf("the candidates' errors sum to %v in two runs", sums)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := plan(t, gridControl(10))
	var factorizations int
	err := s.Run(ctx, nil, nil, true, func(_, _ []float64) bool {
		cancel()
		factorizations = s.Factorizations()
		return false
	})
	if !errors.Is(err, context.Canceled) || factorizations != 1 {
		t.Errorf("got %v after %d factorisations", err, factorizations)
	}
}

func TestRefusals(t *testing.T) {
	grid := gridControl(10)
	if _, err := Plan(t.Context(), grid, plan(t, grid).Fill()-1); !errors.Is(err, ErrOverBudget) {
		t.Errorf("a short budget gave %v", err)
	}
	for cause, p := range map[string]*Problem{
		"full length":       {C: []float64{1}},
		"linear cost":       unconstrained(nil, math.NaN()),
		"(1, 1) of Q":       unconstrained(diagonal(1, 1), 0),
		"(0, 0) of K":       unconstrained(nil, 0).withRow(0, 1, 0, inf),
		"variable 0 has":    unconstrained(nil, 0).withBox(1, 0),
		"row 0 has":         unconstrained(nil, 0).withRow(inf, inf, 0, 1),
		"constraint 0: a ":  unconstrained(nil, 0).withQuadratic(Quadratic{Vars: []int{1}}),
		"term has length 2": unconstrained(nil, 0).withQuadratic(Quadratic{C: []float64{1, 1}}),
	} {
		if _, err := Plan(t.Context(), p, 100); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error that says %q", err, cause)
		}
	}
	if err := plan(t, grid).Run(t.Context(), nil, []float64{1}, true, nil); err == nil {
		t.Error("a short start was accepted")
	}
}
