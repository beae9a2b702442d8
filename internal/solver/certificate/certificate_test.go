package certificate

import (
	"errors"
	"math"
	"testing"

	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/modeltest"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
)

type (
	table  = modeltest.Table
	matrix = [][]float64
	vector = []float64
)

var (
	inf      = math.Inf(1)
	relative = kkt.Rule{Tol: 1e-6}
)

func newRun(t *testing.T, p table, rule kkt.Rule) *run.Run {
	t.Helper()
	e, c := p.Evaluator(t), clock.New(t.Context(), nil)
	s, err := scaling.New(e, c, modeltest.At(e, make(vector, len(p.C))...))
	if err != nil {
		t.Fatal(err)
	}
	return run.New(e, s, c, rule)
}

func refuted(t *testing.T, p table, rule kkt.Rule, x, u vector) bool {
	t.Helper()
	r := newRun(t, p, rule)
	return errors.Is(Prover{Run: r}.Refute(modeltest.At(r.Eval, x...), u), ending.Infeasible)
}

// x ≤ 2 and x ≥ 2 + gap. The relative rule forgives each row 10⁻⁶, and the absolute rule both √2·10⁻³.
func TestAGapCountsOnlyBeyondWhatTheRuleForgives(t *testing.T) {
	for rule, forgiven := range map[*kkt.Rule]float64{&relative: 2e-6, {Eps: 1e-3}: math.Sqrt2 * 1e-3} {
		for _, share := range []float64{-1.02, -0.5, 0, 0.5, 0.98, 1.02, 1e3} {
			p := table{C: vector{0}, G: matrix{{1}, {1}}, HL: vector{-inf, 2 + share*forgiven}, H: vector{2, inf}}
			if got := refuted(t, p, *rule, vector{2}, vector{1, -1}); got != (share > 1) {
				t.Errorf("%+v, a gap of %v times what is forgiven: refuted %v", *rule, share, got)
			}
		}
	}
}

// x + y ≤ 0 and x + (1 + tilt)y ≥ 1 meet at y = 1/tilt.
func TestASlopeMustCancelOrMeetABound(t *testing.T) {
	for _, c := range []struct {
		tilt, upper float64
		want        bool
	}{{0, inf, true}, {0x1p-52, inf, true}, {0x1p-46, inf, false}, {1e-3, 990, true}, {1e-3, 1010, false}} {
		p := table{C: vector{0, 0}, G: matrix{{1, 1}, {1, 1 + c.tilt}}, HL: vector{-inf, 1}, H: vector{0, inf}, Upper: vector{inf, c.upper}}
		if got := refuted(t, p, relative, vector{0, 0}, vector{1, -1}); got != c.want {
			t.Errorf("%+v: refuted %v", c, got)
		}
	}
}

func TestRoughWeightsAreRefinedAndWrongSignsRefused(t *testing.T) {
	p := table{C: vector{0, 0}, G: matrix{{1, 2}, {3, 6}, {1, 0}}, HL: vector{-inf, 4, -inf}, H: vector{1, inf, 9}}
	if !refuted(t, p, relative, vector{0, 0}, vector{3 + 1e-8, -1, 1e-11}) {
		t.Error("weights that are right to eight digits prove nothing")
	}
	if refuted(t, p, relative, vector{0, 0}, vector{-3, 1, 0}) {
		t.Error("weights on open sides prove infeasibility")
	}
}

// The unit disc, or its outside, and the half-plane x ≥ edge.
func TestOnlyAConvexRowHasATangentThatCounts(t *testing.T) {
	disc := model.Quadratic{Q: modeltest.Operator(t, matrix{{2, 0}, {0, 2}}), D: -1}
	for edge, want := range map[float64]bool{0.999: false, 1.001: true} {
		p := table{C: vector{0, 0}, G: matrix{{1, 0}}, HL: vector{edge}, Quadratics: []model.Quadratic{disc}}
		if got := refuted(t, p, relative, vector{1, 0}, vector{-2, 1}); got != want {
			t.Errorf("an edge at %v: refuted %v", edge, got)
		}
	}
	outside := model.Quadratic{Q: modeltest.Operator(t, matrix{{-2, 0}, {0, -2}}), D: 1, Nonconvex: true}
	p := table{C: vector{0, 0}, G: matrix{{1, 0}}, H: vector{0.5}, Quadratics: []model.Quadratic{outside}}
	if refuted(t, p, relative, vector{1, 0}, vector{2, 1}) {
		t.Error("a nonconvex row proves infeasibility")
	}
}

func TestARayMustFallForEverAndStayFeasible(t *testing.T) {
	valley := func(stiffness float64) matrix { return matrix{{1, -1}, {-1, 1 + stiffness}} }
	for name, c := range map[string]struct {
		p    table
		want bool
	}{
		"a flat valley":            {table{Q: valley(0), C: vector{0, -1}}, true},
		"a valley that curves up":  {table{Q: valley(0x1p-44), C: vector{0, -1}}, false},
		"a level valley":           {table{Q: valley(0), C: vector{1, -1}}, false},
		"a slight slope":           {table{Q: valley(0), C: vector{1, -1 - 1e-6}}, true},
		"a slope within rounding":  {table{Q: valley(0), C: vector{1, -1 - 0x1p-51}}, false},
		"a concave valley":         {table{Q: valley(-1e-3), C: vector{0, 0}}, true},
		"a distant bound":          {table{Q: valley(0), C: vector{0, -1}, Upper: vector{9e19, inf}}, false},
		"a parallel row":           {table{C: vector{0, -1}, G: matrix{{-1, 1}, {1, -1}}, H: vector{1, 1}}, true},
		"a row that closes in":     {table{C: vector{0, -1}, G: matrix{{-1, 1 + 0x1p-40}, {1, -1}}, H: vector{1, 1}}, false},
		"no feasible point at all": {table{C: vector{0, -1}, G: matrix{{-1, 1}, {1, -1}}, H: vector{-1, -1}}, false},
	} {
		err := Prover{Run: newRun(t, c.p, relative)}.SeekRay(vector{1e6, 1e6 + 1})
		if errors.Is(err, ending.Unbounded) != c.want {
			t.Errorf("%s: %v", name, err)
		}
	}
}
