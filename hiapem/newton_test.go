package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

// around returns the problem with the c and b that make x a KKT point, where force[j] is the
// subgradient of h that holds variable j.
func (m sparseModel) around(t *testing.T, x, force []float64, h apg.Prox) hiapem.Problem {
	t.Helper()
	rows, _ := m.a.Dims()
	c, b := slices.Clone(force), make([]float64, rows)
	m.q.DoNonZero(func(i, j int, v float64) { c[i] += v * x[j] })
	m.a.DoNonZero(func(i, j int, v float64) {
		b[i] += v * x[j]
		c[j] += v * math.Sin(3*float64(i)/float64(rows))
	})
	floats.Scale(-1, c)
	return hiapem.Problem{Objective: hiapem.Quadratic(storedOrFatal(t, m.q), c), A: storedOrFatal(t, m.a), B: b, Prox: h}
}

func requireNewtonAnswer(t *testing.T, p hiapem.Problem, x []float64, preconditioner string) {
	t.Helper()
	set := hiapem.Settings{MaxIterations: 1000, Threads: 1}
	res := solveOrFatal(t, p, set)
	if distance := floats.Distance(res.X, x, math.Inf(1)); res.Status != hiapem.Solved || res.Preconditioner != preconditioner || distance > 1e-6 {
		t.Fatalf("%s under %q after %d iterations, %g from the solution", res.Status, res.Preconditioner, res.Iterations, distance)
	}
	requireRepeatable(t, p, set, res)
}

// Every piece of the term's graph is met: both bounds, the kink and both slopes, under
// bounds that straddle zero, that keep to one side of it, and that are absent.
func TestAChainUnderAWeightedL1TermTakesNewtonSteps(t *testing.T) {
	const steps, n = 1500, 3000
	rng := rand.New(rand.NewPCG(19, 1))
	x, force, weights, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range n {
		weights[j] = []float64{0, 1e-9, 0.1, 2}[rng.IntN(4)]
		bounds := [][2]float64{{-1, 1}, {0, 1}, {-1, 0}, {0.5, 2}, {-2, -0.5}, {-noBound, noBound}}[rng.IntN(6)]
		lower[j], upper[j] = bounds[0], bounds[1]
		x[j] = min(max(rng.NormFloat64(), lower[j]), upper[j])
		if j < steps { // the states stay free, so that the rows stay independent
			lower[j], upper[j] = -noBound, noBound
			x[j] = 1.5 * math.Sin(float64(j+1)/100)
		} else if rng.IntN(3) == 0 {
			x[j] = min(max(0, lower[j]), upper[j])
		}
		force[j] = math.Copysign(weights[j], x[j])
		if x[j] == 0 {
			force[j] = weights[j] * (rng.Float64() - 0.5)
		}
		switch x[j] {
		case lower[j]:
			force[j] -= rng.Float64()
		case upper[j]:
			force[j] += rng.Float64()
		}
	}
	requireNewtonAnswer(t, chainModel(steps, 0).around(t, x, force, apg.WeightedL1(weights, lower, upper)), x, "whole factor")
}

func TestAChainBesideSimplicesTakesNewtonSteps(t *testing.T) {
	const steps, block = 1500, 5
	x, force := make([]float64, 2*steps), make([]float64, 2*steps)
	sizes, terms := []int{steps}, []apg.Prox{apg.L1(0.01, nil, nil)}
	for j := range steps {
		x[j] = math.Sin(float64(j+1) / 100)
		force[j] = math.Copysign(0.01, x[j])
	}
	for from := steps; from < 2*steps; from += block {
		sizes, terms = append(sizes, block), append(terms, apg.Simplex(2))
		level := math.Cos(float64(from))
		copy(x[from:], []float64{0.5, 0, 1.25, 0, 0.25})
		copy(force[from:], []float64{level, level - 1, level, level - 0.01, level})
	}
	requireNewtonAnswer(t, chainModel(steps, 0).around(t, x, force, apg.Blocks(sizes, terms)), x, "whole factor")
}

// A cap that holds a whole region of the states leaves multigrid no one scale that suits.
func TestABackEndThatStagnatesIsDropped(t *testing.T) {
	if testing.Short() {
		t.Skip("multigrid is chosen only on a large grid, which takes minutes under the race detector")
	}
	const side = 190
	const nodes = side * side
	x, force := make([]float64, 2*nodes), make([]float64, 2*nodes)
	upper := slices.Concat(slices.Repeat([]float64{0.5}, nodes), slices.Repeat([]float64{noBound}, nodes))
	for j := range nodes {
		height := math.Sin(math.Pi*float64(j/side)/side) * math.Sin(math.Pi*float64(j%side)/side)
		x[j], force[j] = min(height, 0.5), max(height-0.5, 0)
	}
	m := heatingModel(side)
	for i := range nodes {
		m.a.Set(i, nodes+i, -1e-3)
	}
	requireNewtonAnswer(t, m.around(t, x, force, apg.Box(nil, upper)), x, "whole factor")
}

// stockPlan makes and stores goods for a demand over the weeks, under a shared capacity. Its last two
// variables buy and sell the first good in the first week.
func stockPlan(t *testing.T, goods, weeks int, capacity, resale float64) hiapem.Problem {
	t.Helper()
	cells, rng := goods*weeks, rand.New(rand.NewPCG(19, 2))
	n := 2*cells + 2
	balance, shared := sparse.NewDOK(cells, n), sparse.NewDOK(weeks, n)
	c, demand, upper := make([]float64, n), make([]float64, cells), slices.Repeat([]float64{50}, n)
	for k := range cells {
		c[k], c[cells+k], demand[k] = 2+3*rng.Float64(), 0.2, float64(5+rng.IntN(20))
		balance.Set(k, k, 1)
		balance.Set(k, cells+k, -1)
		if k%weeks > 0 {
			balance.Set(k, cells+k-1, 1)
		}
		shared.Set(k%weeks, k, 1)
	}
	balance.Set(0, n-2, 1)
	balance.Set(0, n-1, -1)
	c[n-2], c[n-1], upper[n-2], upper[n-1] = 6, -resale, noBound, noBound
	return hiapem.Problem{
		Objective: hiapem.Quadratic(nil, c), Prox: apg.Box(make([]float64, n), upper),
		A: storedOrFatal(t, balance), B: demand, G: storedOrFatal(t, shared), H: slices.Repeat([]float64{capacity * float64(goods)}, weeks),
	}
}

func TestAVerdictCostsAtMostThreeTimesItsSolvableTwin(t *testing.T) {
	twin := solveOrFatal(t, stockPlan(t, 40, 50, 20, 5.9), hiapem.Settings{})
	if twin.Status != hiapem.Solved || twin.Factorizations == 0 {
		t.Fatalf("the twin is %s after %d factorisations", twin.Status, twin.Factorizations)
	}
	for want, p := range map[hiapem.Status]hiapem.Problem{hiapem.Unbounded: stockPlan(t, 40, 50, 20, 6.1), hiapem.Infeasible: stockPlan(t, 40, 50, 14, 5.9)} {
		res := solveOrFatal(t, p, hiapem.Settings{MaxIterations: 3 * twin.Iterations})
		if res.Status != want || res.Factorizations > 3*twin.Factorizations {
			t.Errorf("%s after %d factorisations; want %s within three times %d", res.Status, res.Factorizations, want, twin.Factorizations)
		}
	}
}

// Two troughs (x₀ − x₁)² ≤ x₂ and (x₀ − x₁ − gap)² ≤ 1 − x₂ meet if gap² ≤ 2, and then go on for ever.
func TestQuadraticRowsGetTheirVerdict(t *testing.T) {
	trough := tableOperator(t, [][]float64{{2, -2, 0}, {-2, 2, 0}, {0, 0, 0}})
	for gap, want := range map[float64]hiapem.Status{1: hiapem.Unbounded, 1.414: hiapem.Unbounded, 1.415: hiapem.Infeasible, 1e3: hiapem.Infeasible} {
		p := tableQP{c: []float64{-1, 0, 3}, quadratics: []hiapem.QuadraticConstraint{
			{Q: trough, C: []float64{0, 0, -1}}, {Q: trough, C: []float64{-2 * gap, 2 * gap, 1}, D: gap*gap - 1},
		}}
		if res := p.solve(t, hiapem.Settings{}); res.Status != want {
			t.Errorf("a gap of %v: %s, want %s", gap, res.Status, want)
		}
	}
}

// The rows leave a straight line, on which a concave objective is least at a corner of the box.
// First-order steps cannot meet the rows, so the line search must reach it.
func TestALineSearchTakesAConcaveChainToItsBounds(t *testing.T) {
	const n = 600
	p, _ := straightLineFit(t, n)
	p.Objective = hiapem.Quadratic(operator.Diagonal(slices.Repeat([]float64{-1}, n)), slices.Repeat([]float64{-0.1}, n))
	p.Prox = apg.Box(slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{2}, n))
	p.B = slices.Repeat([]float64{1e-6}, n-2)
	res := solveOrFatal(t, p, hiapem.Settings{MaxIterations: 3000})
	if res.Status != hiapem.Solved || res.Factorizations == 0 || res.X[0] != 2 || res.X[n-1] != 2 || math.Abs(res.X[n/2]-(2-1e-6*n/2*(n/2-1)/2)) > 1e-8 {
		t.Errorf("%s after %d factorisations, at %v … %v … %v", res.Status, res.Factorizations, res.X[0], res.X[n/2], res.X[n-1])
	}
}

// A concave objective pushes a sequence of bounded bend against hundreds of sides. Steps that
// stop short of each take about 40 factorisations, and steps that land on them three times as many.
func TestALineSearchIsNotJammedByItsSides(t *testing.T) {
	const n = 300
	chain, _ := straightLineFit(t, n)
	for seed := range uint64(2) {
		p := hiapem.Problem{
			Objective: hiapem.Quadratic(operator.Diagonal(slices.Repeat([]float64{-1}, n)), gaussians(rand.New(rand.NewPCG(seed, 1)), n)),
			Prox:      apg.Box(slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{2}, n)),
			G:         chain.A, HL: slices.Repeat([]float64{-1e-3}, n-2), H: slices.Repeat([]float64{1e-3}, n-2),
		}
		if res := solveOrFatal(t, p, hiapem.Settings{MaxIterations: 5000}); res.Status != hiapem.Solved || res.Factorizations > 70 {
			t.Errorf("seed %d: %s after %d factorisations", seed, res.Status, res.Factorizations)
		}
	}
}
