package hiapem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
	"gonum.org/v1/gonum/floats"
)

// A truth is a problem of small whole numbers whose answer is known by construction.
type truth struct {
	tableQP
	status hiapem.Status
	x      []float64   // a minimum, if there is one
	root   [][]float64 // Q is rootᵀ·root
}

func wholeVector(rng *rand.Rand, n int, density float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		if rng.Float64() < density {
			v[j] = float64(rng.IntN(9) - 4)
		}
	}
	return v
}

// plantTruth puts a KKT point under rows of which some repeat, and some pairs leave no
// interior. A ray then opens every side that it meets, or a cut removes all points.
func plantTruth(rng *rand.Rand, status hiapem.Status) truth {
	n := 4 + rng.IntN(8)
	p, ray := truth{status: status, x: wholeVector(rng, n, 1)}, make([]float64, n)
	if status == hiapem.Unbounded {
		ray = wholeVector(rng, n, 0.6)
		ray[0] = 1
	}
	alongRay := func() []float64 {
		row := wholeVector(rng, n, 0.5)
		row[0] -= floats.Dot(row, ray)
		return row
	}
	for range n {
		p.q = append(p.q, make([]float64, n))
	}
	for range rng.IntN(2) * rng.IntN(n) {
		row := alongRay()
		p.root = append(p.root, row)
		for i := range n {
			floats.AddScaled(p.q[i], row[i], row)
		}
	}
	p.c = tableTimes(p.q, p.x)
	cut := make([]float64, n)
	for range 2 + rng.IntN(n) {
		row := alongRay()
		if len(p.g) > 1 && rng.IntN(3) == 0 {
			floats.AddScaledTo(row, p.g[rng.IntN(len(p.g))], 1, p.g[rng.IntN(len(p.g))])
			floats.Scale(float64(2*rng.IntN(2)-1), row)
		}
		multiplier, slack := float64(rng.IntN(4)), 0.0
		if multiplier == 0 {
			slack = float64(rng.IntN(3))
		}
		p.g, p.h = append(p.g, row), append(p.h, floats.Dot(row, p.x)+slack)
		floats.AddScaled(cut, multiplier, row)
	}
	p.lower, p.upper = slices.Repeat([]float64{-noBound}, n), slices.Repeat([]float64{noBound}, n)
	for j, x := range p.x {
		if ray[j] >= 0 && rng.IntN(2) == 0 {
			p.lower[j], cut[j] = x, cut[j]-float64(rng.IntN(3))
		}
	}
	floats.Add(p.c, cut)
	floats.Scale(-1, p.c)
	switch status {
	case hiapem.Unbounded:
		p.c[0] -= floats.Dot(p.c, ray) + 1
	case hiapem.Infeasible:
		floats.Scale(-1, cut)
		p.g, p.h = append(p.g, cut), append(p.h, floats.Dot(cut, p.x)-1)
	}
	return p
}

// inOtherUnits returns the problem in the variables (x + shift)/unit, with its rows
// rescaled and one more variable that is too dear to use. Powers of two keep that exact.
func (p truth) inOtherUnits(rng *rand.Rand) (posed tableQP, back func([]float64) []float64) {
	n, power := len(p.x), func() float64 { return math.Ldexp(1, rng.IntN(17)-8) }
	unit, shift := make([]float64, n), wholeVector(rng, n, 0.5)
	floats.Scale(1e5, shift)
	for j := range unit {
		unit[j] = power()
	}
	inUnits := func(row []float64, factor float64) []float64 {
		row = floats.MulTo(make([]float64, n), row, unit)
		floats.Scale(factor, row)
		return append(row, 0)
	}
	posed.c = inUnits(floats.SubTo(make([]float64, n), p.c, tableTimes(p.q, shift)), 1)
	for j, row := range p.q {
		posed.q = append(posed.q, inUnits(row, unit[j]))
		posed.lower = append(posed.lower, (p.lower[j]+shift[j])/unit[j])
	}
	posed.c[n], posed.q, posed.lower = 1e9, append(posed.q, make([]float64, n+1)), append(posed.lower, 0)
	for i, row := range p.g {
		factor := power()
		posed.g, posed.h = append(posed.g, inUnits(row, factor)), append(posed.h, factor*(p.h[i]+floats.Dot(row, shift)))
	}
	return posed, func(x []float64) []float64 {
		x = floats.MulTo(make([]float64, n), x[:n], unit)
		return floats.SubTo(x, x, shift)
	}
}

func (p truth) objective(x []float64) float64 {
	image := tableTimes(p.root, x) // which stays accurate far out on a level ray
	return floats.Dot(image, image)/2 + floats.Dot(p.c, x)
}

// fault returns what is false in a verdict, at the point x in the plain units.
func (p truth) fault(status hiapem.Status, x []float64) error {
	if status != p.status {
		return fmt.Errorf("%s, and truly %s", status, p.status)
	}
	if status != hiapem.Solved {
		return nil
	}
	allowed := 1e-4 + 1e-14*floats.Norm(x, 1)
	if violation := floats.Max(floats.SubTo(make([]float64, len(p.h)), tableTimes(p.g, x), p.h)); violation > allowed {
		return fmt.Errorf("solved with a violation of %v at %v", violation, x)
	}
	if got, want := p.objective(x), p.objective(p.x); math.Abs(got-want) > allowed*(1+math.Abs(want)) {
		return fmt.Errorf("solved at %v, and the minimum is %v at %v", got, want, x)
	}
	return nil
}

func TestPlantedTruthsGetNoFalseVerdict(t *testing.T) {
	var runs, undecided int
	judge := func(label string, p truth, res *hiapem.Result, x []float64) {
		runs++
		if res.Status == hiapem.Stalled || res.Status == hiapem.IterationLimit {
			undecided++
		} else if err := p.fault(res.Status, x); err != nil {
			t.Errorf("%s: %v", label, err)
		}
	}
	seeds := uint64(150)
	if testing.Short() {
		seeds = 15
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 18))
		p := plantTruth(rng, []hiapem.Status{hiapem.Solved, hiapem.Infeasible, hiapem.Unbounded}[seed%3])
		res := p.solve(t, hiapem.Settings{MatrixFree: seed%2 == 0})
		judge(fmt.Sprint("seed ", seed), p, res, res.X)
		posed, back := p.inOtherUnits(rng)
		res = posed.solve(t, hiapem.Settings{})
		judge(fmt.Sprint("seed ", seed, " in other units"), p, res, back(res.X))
	}
	if 20*undecided > runs {
		t.Errorf("%d of %d runs have no verdict", undecided, runs)
	}
}

func TestAnEndlessValleyIsUnbounded(t *testing.T) {
	for name, p := range map[string]tableQP{
		"beside a high price": {q: [][]float64{{1, -1, 0}, {-1, 1, 0}, {0, 0, 0}}, c: []float64{0, -1, 1e7}, lower: []float64{0, 0, 0}},
		"far from the origin": {q: [][]float64{{1, -3}, {-3, 9}}, c: []float64{-5e6, 15e6 - 1}},
	} {
		for _, matrixFree := range []bool{false, true} {
			if res := p.solve(t, hiapem.Settings{MatrixFree: matrixFree}); res.Status != hiapem.Unbounded {
				t.Errorf("%s, matrix-free %v: %s at %v", name, matrixFree, res.Status, res.Objective)
			}
		}
	}
}

// The rows say x₁ = x₂ = −x₀/2, and the third is a combination of the others.
func TestRedundantRowsBesideAHighPriceHideNoSlope(t *testing.T) {
	p := tableQP{
		c: []float64{-10, 10, -34, 1e9}, a: [][]float64{{3, 9, -3, 0}, {3, -1, 7, 0}, {0, 5, -5, 0}}, b: []float64{0, 0, 0},
		lower: []float64{-1e9, -1e9, -8, 0}, upper: []float64{1e9, 1e9, 1e9, 1e9},
	}
	if res := p.solve(t, hiapem.Settings{}); res.Status != hiapem.Solved || math.Abs(res.Objective+2e9) > 1 {
		t.Errorf("%s at %v, want −2e9", res.Status, res.Objective)
	}
}

// The set has one point, and the multipliers of interior steps diverge along weights
// that prove a gap of exactly zero.
func TestASetWithNoInteriorIsNotInfeasible(t *testing.T) {
	p, line := straightLineFit(t, 200)
	p.G, p.HL, p.H = tableOperator(t, [][]float64{slices.Repeat([]float64{1}, 200), slices.Repeat([]float64{2}, 200)}), []float64{floats.Sum(line), -noBound}, []float64{noBound, 2 * floats.Sum(line)}
	if res := solveOrFatal(t, p, hiapem.Settings{}); res.Status != hiapem.Solved || floats.Distance(res.X, line, noBound) > 1e-6 {
		t.Errorf("%s with %+v", res.Status, res.KKT)
	}
}

func TestTheAbsoluteRuleHoldsEachResidualToEps(t *testing.T) {
	const eps = 1e-3
	p := hiapem.Problem{Objective: hiapem.Quadratic(tableOperator(t, tableIdentity), nil)}
	for _, share := range []float64{0.98, 1.02} {
		start := hiapem.Point{X: []float64{0.6 * share * eps, 0.8 * share * eps}}
		res := solveOrFatal(t, p, hiapem.Settings{Eps: eps, Start: start})
		if res.Status != hiapem.Solved || (res.Iterations == 0) != (share < 1) || res.Stationarity.Value != res.Dual {
			t.Errorf("from a residual of %v eps: %s after %d iterations, %+v", share, res.Status, res.Iterations, res.KKT)
		}
	}
}
