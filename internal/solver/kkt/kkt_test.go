package kkt

import (
	"math"
	"testing"

	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/modeltest"
)

type (
	table  = modeltest.Table
	matrix = [][]float64
	vector = []float64
)

const testTol = 1e-6

var inf = math.Inf(1)

func judged(t *testing.T, p table, rule Rule, x, u vector) Final {
	t.Helper()
	e := p.Evaluator(t)
	return Judge{Eval: e, Rule: rule, Work: make(vector, len(x))}.Final(modeltest.At(e, x...), u, inf)
}

// A limit is a family of points with one residual at share times its limit, which is
// worked out by hand from the documented rule.
type limit struct {
	rule      Rule
	at        func(share float64) (p table, x, u vector)
	criterion func(Verdict) Criterion
}

func feasibility(v Verdict) Criterion  { return v.Feasibility }
func stationarity(v Verdict) Criterion { return v.Stationarity }
func gap(v Verdict) Criterion          { return v.Gap }

func limits() map[string]limit {
	absolute, relative := Rule{Eps: 1e-3}, Rule{Tol: testTol}
	return map[string]limit{
		"absolute primal, in the 2-norm": {absolute, func(s float64) (table, vector, vector) {
			return table{C: vector{0, 0}, A: matrix{{1, 0}, {0, 1}}, B: vector{0, 0}}, vector{0.6e-3 * s, 0.8e-3 * s}, vector{0, 0}
		}, feasibility},
		"absolute dual, in the 2-norm": {absolute, func(s float64) (table, vector, vector) {
			return table{C: vector{0.6e-3 * s, -0.8e-3 * s, 5}, Lower: vector{-inf, 0, 0}}, vector{0, 0, 0}, nil
		}, stationarity},
		"absolute complementarity": {absolute, func(s float64) (table, vector, vector) {
			return table{C: vector{-4}, G: matrix{{1}}, H: vector{1}}, vector{1 - 1e-3*s/4}, vector{4}
		}, gap},
		"a row against its side": {relative, func(s float64) (table, vector, vector) {
			return table{C: vector{0, 0}, A: matrix{{1e3, -1e3}}, B: vector{3}}, vector{1.003 + 4*testTol*s/1e3, 1}, vector{0}
		}, feasibility},
		"a row against its own terms, beside a large side": {relative, func(s float64) (table, vector, vector) {
			p := table{C: vector{0, 0}, G: matrix{{2, 1e4}}, H: vector{1e4 + 6}, Lower: vector{-inf, 1}, Upper: vector{inf, 1}}
			return p, vector{3 + testTol*s, 1}, vector{0}
		}, feasibility},
		"the dual norm against that of c": {relative, func(s float64) (table, vector, vector) {
			return table{Q: matrix{{1e6}}, C: vector{-1e3}}, vector{1e-3 + 1001*testTol*s/1e6}, nil
		}, nil},
		"a variable against its own price, beside a dear one": {relative, func(s float64) (table, vector, vector) {
			p := table{C: vector{-2, 1e9}, A: matrix{{1, 0}}, B: vector{1}, Lower: vector{-inf, 0}}
			return p, vector{1, 0}, vector{2 - 2*testTol*s}
		}, stationarity},
		"a variable against its curvature": {relative, func(s float64) (table, vector, vector) {
			return table{Q: matrix{{5}}, C: vector{-10}}, vector{2 + testTol*s/100}, nil
		}, stationarity},
		"multipliers that cancel count a hundredfold at most": {relative, func(s float64) (table, vector, vector) {
			p := table{C: vector{-1, 1e9}, A: matrix{{1, 0}, {1, 0}}, B: vector{0, 0}, Lower: vector{-inf, 0}}
			return p, vector{0, 0}, vector{1e6, 1 - 1e6 + 100*testTol*s}
		}, stationarity},
		"the gap against the objective": {relative, func(s float64) (table, vector, vector) {
			return table{C: vector{-1e3, 1e3}, G: matrix{{1, -1}}, H: vector{0}}, vector{1 - testTol*s/1e3, 1}, vector{1e3}
		}, gap},
	}
}

func TestEitherSideOfEachLimit(t *testing.T) {
	for name, c := range limits() {
		for _, share := range []float64{0.98, 1.02} {
			p, x, u := c.at(share)
			f := judged(t, p, c.rule, x, u)
			got, passes := f.Global.Stationarity, f.Global.Satisfied()
			if c.criterion != nil {
				got, passes = c.criterion(f.Verdict), f.Certain
			}
			if math.Abs(got.Share()-share) > 0.005 || passes != (share < 1) {
				t.Errorf("%s at %v of its limit: measured %v, passes %v", name, share, got.Share(), passes)
			}
		}
	}
}

func TestAMultiplierCountsOnlyAtItsSide(t *testing.T) {
	p := table{C: vector{-1}, G: matrix{{1}}, H: vector{1e4}}
	for slack, want := range map[float64]bool{0.98 * testTol: true, 1.02 * testTol: false} {
		if f := judged(t, p, Rule{Tol: testTol}, vector{1e4 - slack}, vector{1}); f.Certain != want {
			t.Errorf("with a slack of %v: %+v", slack, f)
		}
	}
}

// (x − y)²/2 − y + 10⁷s falls for ever along x = y. Far out, every slope is lost in rounding.
func TestNoPointOfAnEndlessValleyPasses(t *testing.T) {
	p := table{Q: matrix{{1, -1, 0}, {-1, 1, 0}, {0, 0, 0}}, C: vector{0, -1, 1e7}, Lower: vector{0, 0, 0}}
	for far := 1.0; far < 1e19; far *= 3 {
		for _, lead := range []float64{0, 0.5, 1} {
			if f := judged(t, p, Rule{Tol: testTol}, vector{far, far + lead, 0}, nil); f.Certain || f.Verdict.Satisfied() {
				t.Errorf("(%v, %v) passes: %+v", far, far+lead, f.Verdict)
			}
		}
	}
}

func TestADistantMinimumPasses(t *testing.T) {
	const far = 1e12 / 3
	p := table{Q: matrix{{2, -1}, {-1, 2}}, C: vector{-far, -far}}
	if f := judged(t, p, Rule{Tol: testTol}, vector{far, math.Nextafter(far, inf)}, nil); !f.Exact() {
		t.Errorf("one place from the minimum: %+v", f)
	}
}

// Minimise x with x = y, stated twice. No multipliers may make the origin a solution.
func TestNoMultipliersOnRedundantRowsHideASlope(t *testing.T) {
	p := table{C: vector{1, 0, 1e9}, A: matrix{{1, -1, 0}, {1, -1, 0}}, B: vector{0, 0}, Lower: vector{-5, -5, 0}}
	for u := 1.0; u < 1e30; u *= 7 {
		for _, onY := range []float64{0, 0.5, 1} {
			if f := judged(t, p, Rule{Tol: testTol}, vector{0, 0, 0}, vector{u, -u - onY}); f.Certain {
				t.Errorf("the multipliers ±%v pass: %+v", u, f.Verdict)
			}
		}
	}
}

func TestOnlyASumThatCanRoundNeedsRoom(t *testing.T) {
	p := table{C: vector{0, 0}, A: matrix{{9, -18}}, B: vector{0}}
	for x, want := range map[float64]bool{1e6 + 0.1: true, 4e8 + 0.1: false, 1e10: true} {
		if f := judged(t, p, Rule{Tol: testTol}, vector{x, x / 2}, vector{0}); f.Certain != want || !f.Verdict.Satisfied() {
			t.Errorf("at %v: %+v", x, f.Verdict)
		}
	}
}

// Minimise −x in a disc of radius 5 about 10⁷, whose row has terms of 10¹⁴.
func TestASlackIsSeenInAFarQuadraticRow(t *testing.T) {
	const centre = 1e7
	disc := model.Quadratic{Q: modeltest.Operator(t, matrix{{2}}), C: vector{-2 * centre}, D: centre*centre - 25}
	p := table{C: vector{-1}, Quadratics: []model.Quadratic{disc}}
	for x, want := range map[float64]bool{5: true, 4.999: false} {
		if f := judged(t, p, Rule{Tol: testTol}, vector{centre + x}, vector{1 / (2 * x)}); f.Certain != want {
			t.Errorf("at a radius of %v: %+v", x, f)
		}
	}
}

func TestTheBestPointIsFeasibleFirstAndLowSecond(t *testing.T) {
	point := func(violation, objective float64) Verdict {
		return Verdict{Objective: objective, Repaired: objective, Primal: violation, RelativeViolation: violation}
	}
	ranked := []Verdict{point(1, -9), point(1.02e-4, -5), point(0, 3), point(0.98e-4, 2)}
	for i, held := range ranked {
		best := &Incumbent{}
		best.Set(nil, nil, held, false)
		for k, other := range ranked {
			if k != i && best.YieldsTo(other, false) != (k > i) {
				t.Errorf("point %d against point %d is decided wrongly", k, i)
			}
		}
		if best.YieldsTo(point(math.NaN(), 0), false) || !best.YieldsTo(point(0, 100), true) {
			t.Errorf("point %d yields to NaN, or not to a solution", i)
		}
	}
}
