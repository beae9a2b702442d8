package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparseopt/sparseopt/apg"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// hockSchittkowski lists problems of Hock and Schittkowski, Test Examples for
// Nonlinear Programming Codes (1981), with their starts and optima. The optimum
// of a quadratic objective is given less its constant term.
func hockSchittkowski() []denseCase {
	type v = []float64
	volume := func(g, x v) float64 {
		g[0], g[1], g[2] = -x[1]*x[2], -x[0]*x[2], -x[0]*x[1]
		return x[0] * g[0]
	}
	exponentials := []func(g, x v) float64{
		func(g, x v) float64 { g[0], g[1], g[2] = math.Exp(x[0]), -1, 0; return g[0] - x[1] },
		func(g, x v) float64 { g[0], g[1], g[2] = 0, math.Exp(x[1]), -1; return g[1] - x[2] },
	}
	return []denseCase{
		{name: "HS1", start: v{-2, 1}, smooth: rosenbrockChain, term: oracleBox(v{-1e20, -1.5}, nil)},
		{name: "HS5", start: v{0, 0}, smooth: func(g, x v) float64 {
			cos, d := math.Cos(x[0]+x[1]), x[0]-x[1]
			g[0], g[1] = cos+2*d-1.5, cos-2*d+2.5
			return math.Sin(x[0]+x[1]) + d*d - 1.5*x[0] + 2.5*x[1] + 1
		}, term: oracleBox(v{-1.5, -3}, v{4, 3}), optimum: -math.Sqrt(3)/2 - math.Pi/3},
		{name: "HS12", start: v{0, 0}, q: denseRows(2, 1, -1, -1, 2), c: v{-7, -7},
			quads: []denseQuadratic{{q: denseDiagonal(8, 2), d: -25}}, optimum: -30},
		{name: "HS21", start: v{-1, -1}, q: denseDiagonal(0.02, 2), g: denseRows(2, 10, -1), hl: v{10},
			term: oracleBox(v{2, -50}, v{50, 50}), optimum: -99.96 + 100},
		{name: "HS22", start: v{2, 2}, q: denseDiagonal(2, 2), c: v{-4, -2}, g: denseRows(2, 1, 1), h: v{2},
			quads: []denseQuadratic{{vars: []int{1, 0}, q: denseDiagonal(0, 2), c: v{-1, 0}}}, optimum: 1 - 5},
		{name: "HS28", start: v{-4, 1, 1}, q: denseRows(3, 2, 2, 0, 2, 4, 2, 0, 2, 2), a: denseRows(3, 1, 2, 3), b: v{1}},
		{name: "HS34", start: v{0, 1.05, 2.9}, c: v{-1, 0, 0}, closures: exponentials,
			term: oracleBox(v{0, 0, 0}, v{100, 100, 10}), optimum: -math.Log(math.Log(10))},
		{name: "HS35", start: v{0.5, 0.5, 0.5}, q: denseRows(3, 4, 2, 2, 2, 4, 0, 2, 0, 2), c: v{-8, -6, -4},
			g: denseRows(3, 1, 1, 2), h: v{3}, term: oracleBox(v{0, 0, 0}, nil), optimum: 1.0/9 - 9},
		{name: "HS36", start: v{10, 10, 10}, smooth: volume, g: denseRows(3, 1, 2, 2), h: v{72},
			term: oracleBox(v{0, 0, 0}, v{20, 11, 42}), optimum: -3300},
		{name: "HS37", start: v{10, 10, 10}, smooth: volume, g: denseRows(3, 1, 2, 2), hl: v{0}, h: v{72},
			term: oracleBox(v{0, 0, 0}, v{42, 42, 42}), optimum: -3456},
		{name: "HS43", start: v{0, 0, 0, 0}, q: denseDiagonal(2, 2, 4, 2), c: v{-5, -5, -21, 7}, quads: []denseQuadratic{
			{q: denseDiagonal(2, 2, 2, 2), c: v{1, -1, 1, -1}, d: -8},
			{q: denseDiagonal(2, 4, 2, 4), c: v{-1, 0, 0, -1}, d: -10},
			{q: denseDiagonal(4, 2, 2, 0), c: v{2, -1, 0, -1}, d: -5},
		}, optimum: -44},
		{name: "HS62", start: v{0.7, 0.2, 0.1}, smooth: func(g, x v) (value float64) {
			clear(g)
			for _, term := range [][4]float64{
				{255, 1, 1, 1}, {-255, 0.09, 1, 1}, {280, 0, 1, 1}, {-280, 0, 0.07, 1}, {290, 0, 0, 1}, {-290, 0, 0, 0.13},
			} {
				inside := 0.03 + floats.Dot(term[1:], x)
				value -= 32.174 * term[0] * math.Log(inside)
				floats.AddScaled(g, -32.174*term[0]/inside, term[1:])
			}
			return value
		}, term: oracleSimplex(1), optimum: -26272.51448},
		{name: "HS65", start: v{-5, 5, 0}, smooth: func(g, x v) float64 {
			d, s, t := x[0]-x[1], x[0]+x[1]-10, x[2]-5
			g[0], g[1], g[2] = 2*d+2*s/9, -2*d+2*s/9, 2*t
			return d*d + s*s/9 + t*t
		}, quads: []denseQuadratic{{q: denseDiagonal(2, 2, 2), d: -48}},
			term: oracleBox(v{-4.5, -4.5, -5}, v{4.5, 4.5, 5}), optimum: 0.9535288567},
		{name: "HS66", start: v{0, 1.05, 2.9}, c: v{-0.8, 0, 0.2}, closures: exponentials,
			term: oracleBox(v{0, 0, 0}, v{100, 100, 10}), optimum: 0.5181632741},
		{name: "HS76", start: v{0.5, 0.5, 0.5, 0.5}, q: denseRows(4, 2, 0, -1, 0, 0, 1, 0, 0, -1, 0, 2, 1, 0, 0, 1, 1), c: v{-1, -3, 1, -1},
			g: denseRows(4, 1, 2, 1, 1, 3, 1, 2, -1, 0, 1, 4, 0), hl: v{-1e20, math.Inf(-1), 1.5}, h: v{5, 4, 1e20},
			term: oracleBox(v{0, 0, 0, 0}, nil), optimum: -4.681818181},
	}
}

func rosenbrockChain(grad, x []float64) (value float64) {
	clear(grad)
	for i := range len(x) - 1 {
		valley := x[i+1] - x[i]*x[i]
		value += 100*valley*valley + (1-x[i])*(1-x[i])
		grad[i] += -400*x[i]*valley - 2*(1-x[i])
		grad[i+1] += 200 * valley
	}
	return value
}

const mixedSize = 8

// mixedCase has every kind of constraint but closures. x = 1/8 is feasible.
func mixedCase(name string, leastEigenvalue float64, term oracleTerm) denseCase {
	const n = mixedSize
	rng, inside := rand.New(rand.NewPCG(1, 2)), slices.Repeat([]float64{1.0 / n}, n)
	d := denseCase{name: name, start: make([]float64, n), term: term, optimum: math.NaN()}
	d.q, d.c = denseSpectrum(rng, n, leastEigenvalue, 4), gaussians(rng, n)
	d.a, d.g = denseRows(n, gaussians(rng, 2*n)...), denseRows(n, gaussians(rng, 3*n)...)
	d.b, d.hl, d.h = denseTimes(d.a, inside), denseTimes(d.g, inside), denseTimes(d.g, inside)
	floats.AddConst(-0.2, d.hl)
	floats.AddConst(0.1, d.h)
	d.quads = []denseQuadratic{
		{q: denseSpectrum(rng, n, 0, 2), c: gaussians(rng, n)},
		{vars: []int{5, 0, 2}, q: denseSpectrum(rng, 3, 1, 2)},
	}
	for j, quad := range d.quads {
		d.quads[j].d = -0.1 - quad.evaluate(make([]float64, n), inside)
	}
	return d
}

func mixedBox() oracleTerm {
	return oracleBox(slices.Repeat([]float64{-0.2}, mixedSize), slices.Repeat([]float64{0.4}, mixedSize))
}

// mixedWeights has an ℓ₁ weight for each variable, on a box.
func mixedWeights() oracleTerm {
	weights, lower, upper := []float64{0, 0.1, 2, 0.5, 0, 1, 0.3, 3}, slices.Repeat([]float64{-0.4}, mixedSize), slices.Repeat([]float64{0.5}, mixedSize)
	var each []oracleTerm
	for _, weight := range weights {
		each = append(each, oracleL1(weight, lower[:1], upper[:1]))
	}
	term := oracleBlocks(slices.Repeat([]int{1}, mixedSize), each...)
	term.prox = apg.WeightedL1(weights, lower, upper)
	return term
}

func mixedCases() []denseCase {
	withClosure := mixedCase("closure beside quadratics", 1, mixedBox())
	withClosure.closures = append(withClosure.closures, func(grad, x []float64) float64 {
		for i, v := range x {
			grad[i] = math.Exp(v)
		}
		return floats.Sum(grad) - 9.1
	})
	return []denseCase{
		mixedCase("free", 1, oracleTerm{}),
		mixedCase("box", 1, mixedBox()),
		mixedCase("nonconvex box", -1, mixedBox()),
		mixedCase("l1", 1, oracleL1(0.3, slices.Repeat([]float64{-0.1}, mixedSize), nil)),
		mixedCase("weighted l1", 1, mixedWeights()),
		mixedCase("nonconvex weighted l1", -1, mixedWeights()),
		mixedCase("norm", 1, oracleNorm(0.5)),
		mixedCase("blocks", 1, oracleBlocks([]int{3, 2, 1, 2}, oracleSimplex(3.0/mixedSize), oracleNorm(0.5), oracleL1(0.3, nil, nil), oracleBall(0.3))),
		mixedCase("nonconvex simplices", -1, oracleBlocks([]int{4, 4}, oracleSimplex(0.5), oracleSimplex(0.5))),
		mixedCase("ball", 1, oracleBall(0.45)),
		mixedCase("nonconvex ball", -1, oracleBall(0.45)),
		mixedCase("simplex", 1, oracleSimplex(1)),
		mixedCase("custom", 1, oracleCustom(mixedSize, 0.3, 0.01, true)),
		mixedCase("custom without distance", 1, oracleCustom(mixedSize, 0.3, 0.01, false)),
		withClosure,
	}
}

// equalityCase takes its optimum from a dense solve of the KKT system.
func equalityCase() denseCase {
	const n, m = 12, 4
	rng := rand.New(rand.NewPCG(3, 4))
	d := denseCase{name: "equalities", start: make([]float64, n), q: denseSpectrum(rng, n, 0.5, 5), c: gaussians(rng, n)}
	d.a, d.b = denseRows(n, gaussians(rng, m*n)...), gaussians(rng, m)
	var top, bottom, system mat.Dense
	top.Augment(d.q, d.a.T())
	bottom.Augment(d.a, mat.NewDense(m, m, nil))
	system.Stack(&top, &bottom)
	var solution mat.VecDense
	if err := solution.SolveVec(&system, mat.NewVecDense(n+m, append(floats.ScaleTo(make([]float64, n), -1, d.c), d.b...))); err != nil {
		panic(err)
	}
	d.optimum = denseQuadratic{q: d.q, c: d.c}.evaluate(make([]float64, n), solution.RawVector().Data[:n])
	return d
}

// eigenvectorCase is least at an eigenvector of the eigenvalue −2, on a ball of radius 3.
func eigenvectorCase() denseCase {
	rng := rand.New(rand.NewPCG(5, 6))
	return denseCase{name: "eigenvector", start: gaussians(rng, 6), q: denseSpectrum(rng, 6, -2, 3), term: oracleBall(3), optimum: -9}
}

// lateConcavityCase is Σ (xᵢ − 3)²/2 + 4 exp(−2 (xᵢ − 4)²) on a plane. It is
// convex to rounding at the start, and has a curvature of −15 near 4.
func lateConcavityCase() denseCase {
	return denseCase{name: "late concavity", start: []float64{-3, -2, -1, 0}, smooth: func(grad, x []float64) (value float64) {
		for i, v := range x {
			bump := 4 * math.Exp(-2*(v-4)*(v-4))
			value += (v-3)*(v-3)/2 + bump
			grad[i] = v - 3 - 4*(v-4)*bump
		}
		return value
	}, a: denseRows(4, 1, 1.1, 0.9, 1.2), b: []float64{18}, optimum: math.NaN()}
}

func allDenseCases() []denseCase {
	return slices.Concat(hockSchittkowski(), mixedCases(), []denseCase{equalityCase(), eigenvectorCase(), lateConcavityCase()})
}
