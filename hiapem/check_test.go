package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/hiapem"
)

func TestCheckAgreesWithTheOracle(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, d := range mixedCases() {
		p, solution := d.problem(storedDense), d.solve(t, hiapem.Settings{})
		k, err := hiapem.Check(p, solution.Point, nil)
		if strings.Contains(d.name, "without distance") {
			requireInputError(t, err, "Prox")
			continue
		}
		if err != nil || !k.Satisfied() {
			t.Errorf("%s: the solution gives %+v, %v", d.name, k, err)
		}
		at := hiapem.Point{X: solution.X, Y: gaussians(rng, 2), Z: gaussians(rng, 3), W: slices.Repeat([]float64{0.5}, len(solution.W))}
		k, err = hiapem.Check(p, at, nil)
		want := d.measure(at)
		got := []float64{k.Objective, k.Primal, k.Dual, k.Complementarity}
		if err != nil || k.Satisfied() || !floats.EqualApprox(got, []float64{want.objective, want.primal, want.dual, want.complementarity}, 1e-10) {
			t.Errorf("%s: got %+v and %v, want %+v", d.name, k, err, want)
		}
		// The global test alone refuses the point, and then its shares are the oracle's.
		k, _ = hiapem.Check(p, at, &hiapem.Settings{Tol: 0.99 * want.relative})
		worst := max(k.Feasibility.Value/k.Feasibility.Limit, k.Stationarity.Value/k.Stationarity.Limit, k.Gap.Value/k.Gap.Limit)
		if k.Satisfied() || math.Abs(0.99*worst-1) > 1e-9 {
			t.Errorf("%s: just below the least tolerance, %+v", d.name, k)
		}
	}
}

func TestCheckIsNotFooled(t *testing.T) {
	type v = []float64
	// Each point makes the Lagrangian's gradient vanish, and none is a solution.
	for name, c := range map[string]struct {
		d  denseCase
		at hiapem.Point
	}{
		"z of the wrong sign": {denseCase{c: v{1}, g: denseRows(1, 1), h: v{0}}, hiapem.Point{X: v{0}, Z: v{-1}}},
		"negative w":          {denseCase{c: v{1}, quads: []denseQuadratic{{c: v{1}}}}, hiapem.Point{X: v{0}, W: v{-1}}},
		"a slack row":         {denseCase{c: v{-1}, g: denseRows(1, 1), h: v{1}}, hiapem.Point{X: v{0}, Z: v{1}}},
		"outside the box":     {denseCase{c: v{1}, term: oracleBox(v{0}, nil)}, hiapem.Point{X: v{-1e-300}}},
		"beside the bound":    {denseCase{c: v{1}, term: oracleBox(v{0}, nil)}, hiapem.Point{X: v{1e-300}}},
		"a NaN objective":     {denseCase{start: v{0}, smooth: func(g, _ v) float64 { g[0] = 0; return math.NaN() }}, hiapem.Point{}},
	} {
		for _, set := range []*hiapem.Settings{nil, {Eps: 1e-3}} {
			if k, err := hiapem.Check(c.d.problem(storedDense), c.at, set); err != nil || k.Satisfied() {
				t.Errorf("%s: %+v, %v", name, k, err)
			}
		}
	}
}

func TestCheckReadsOnlyTheSettingsItNames(t *testing.T) {
	p := equalityCase().problem(storedDense)
	if _, err := hiapem.Check(p, hiapem.Point{}, &hiapem.Settings{Method: "other", Start: hiapem.Point{X: []float64{1}}}); err != nil {
		t.Error(err)
	}
	_, err := hiapem.Check(p, hiapem.Point{Y: []float64{1}}, nil)
	requireInputError(t, err, "Y")
}

func TestCheckGradientsAcceptsRightGradients(t *testing.T) {
	cases := append(allDenseCases(), denseCase{name: "at a minimum", start: slices.Repeat([]float64{1}, 50), smooth: rosenbrockChain})
	for _, d := range cases {
		for _, change := range [][2]float64{{1, 0}, {1e-20, 0}, {1e20, 0}, {1, 1e9}} {
			d := d.asClosures()
			plain := d.smooth
			d.smooth = func(grad, x []float64) float64 {
				value := plain(grad, x)
				floats.Scale(change[0], grad)
				return change[0]*value + change[1]
			}
			if err := hiapem.CheckGradients(d.problem(storedDense), d.start); err != nil {
				t.Errorf("%s, times %v plus %v: %v", d.name, change[0], change[1], err)
			}
		}
	}
}

func TestCheckGradientsRejectsWrongGradients(t *testing.T) {
	x := gaussians(rand.New(rand.NewPCG(9, 10)), 100)
	spoiled := func(scale float64, spoil func(grad []float64)) func(grad, x []float64) float64 {
		return func(grad, x []float64) float64 {
			value := rosenbrockChain(grad, x)
			spoil(grad)
			floats.Scale(scale, grad)
			return scale * value
		}
	}
	for name, wrong := range map[string]func(grad, x []float64) float64{
		"one entry by 1%":  spoiled(1, func(g []float64) { g[40] *= 1.01 }),
		"all by 0.01%":     spoiled(1, func(g []float64) { floats.Scale(1.0001, g) }),
		"two swapped":      spoiled(1, func(g []float64) { g[0], g[1] = g[1], g[0] }),
		"in tiny units":    spoiled(1e-20, func(g []float64) { g[40] = 0 }),
		"not finite":       spoiled(1, func(g []float64) { g[3] = math.Inf(1) }),
		"adds to its grad": func(grad, x []float64) float64 { floats.Add(grad, x); return floats.Dot(x, x) / 2 },
	} {
		t.Run(name, func(t *testing.T) {
			p := hiapem.Problem{Objective: hiapem.Smooth(len(x), wrong)}
			requireInputError(t, hiapem.CheckGradients(p, x), "Objective")
			p.Objective, p.Constraints = hiapem.Quadratic(nil, x), hiapem.Constraints{
				Count:     1,
				Values:    func(dst, x []float64) { dst[0] = wrong(make([]float64, len(x)), x) },
				JacobianT: func(dst, x, w []float64) { wrong(dst, x); floats.Scale(w[0], dst) },
			}
			requireInputError(t, hiapem.CheckGradients(p, x), "Constraints.JacobianT")
		})
	}
}
