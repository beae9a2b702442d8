package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestASaddleIsLeftWhateverItsUnitsAndConstant(t *testing.T) {
	for name, c := range map[string]struct {
		p    tableQP
		want []float64 // up to sign
	}{
		"the largest field":   {tableQP{q: [][]float64{{0, -1}, {-1, 0}}, g: [][]float64{{1, 1}}, h: []float64{10}, lower: []float64{0, 0}}, []float64{5, 5}},
		"beside a far target": {tableQP{q: [][]float64{{-1, 0}, {0, 1}}, c: []float64{0, -1e10}, lower: []float64{-3, -noBound}, upper: []float64{3, noBound}}, []float64{3, 1e10}},
		"in small units":      {tableQP{q: [][]float64{{-1e-14, 0}, {0, 2}}, lower: []float64{-2e7, -4}, upper: []float64{2e7, 4}}, []float64{2e7, 0}},
		"in large units":      {tableQP{q: [][]float64{{-1e14, 0}, {0, 2}}, lower: []float64{-2e-7, -4}, upper: []float64{2e-7, 4}}, []float64{2e-7, 0}},
	} {
		res := c.p.solve(t, hiapem.Settings{})
		for j, want := range c.want {
			if res.Optimality != hiapem.LocalSolution || math.Abs(math.Abs(res.X[j])-want) > 1e-6*want+1e-12 {
				t.Errorf("%s: %s, %s at %v", name, res.Status, res.Optimality, res.X)
			}
		}
	}
}

func TestAClosureLeavesItsSaddleUnderALargeConstant(t *testing.T) {
	p := hiapem.Problem{Prox: apg.Box([]float64{-2}, []float64{2}), Objective: hiapem.Smooth(1, func(grad, x []float64) float64 {
		grad[0] = -x[0]
		return 1e12 - x[0]*x[0]/2
	})}
	if res := solveOrFatal(t, p, hiapem.Settings{}); res.Status != hiapem.Solved || math.Abs(res.X[0]) != 2 {
		t.Errorf("%s at %v", res.Status, res.X)
	}
}

// copositive is Kaplan's test (2000): no principal submatrix has a positive eigenvector
// with a negative eigenvalue.
func copositive(q [][]float64) bool {
	for subset := 1; subset < 1<<len(q); subset++ {
		var entries []float64
		for i, row := range q {
			for j, v := range row {
				if subset>>i&(subset>>j)&1 == 1 {
					entries = append(entries, v)
				}
			}
		}
		var eigen mat.EigenSym
		var vectors mat.Dense
		eigen.Factorize(mat.NewSymDense(int(math.Sqrt(float64(len(entries)))), entries), true)
		eigen.VectorsTo(&vectors)
		for k, value := range eigen.Values(nil) {
			if v := mat.Col(nil, k, &vectors); value < 0 && floats.Min(v)*floats.Max(v) > 0 {
				return false
			}
		}
	}
	return true
}

// The origin is a KKT point of xᵀQx on x ≥ 0 with all multipliers zero, and a minimum just if Q is copositive.
func TestTheSearchCoversSidesWithZeroMultipliers(t *testing.T) {
	const n = 5
	counts := map[bool]int{}
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 5))
		var q, identity [][]float64
		for i := range n {
			q, identity = append(q, make([]float64, n)), append(identity, make([]float64, n))
			q[i][i], identity[i][i] = 1, 1
			for j := range i {
				q[i][j] = 4*rng.Float64() - 1.3
				q[j][i] = q[i][j]
			}
		}
		p := tableQP{q: q, lower: make([]float64, n), upper: slices.Repeat([]float64{1}, n)}
		if seed%2 == 1 {
			p = tableQP{q: q, g: identity, hl: p.lower, h: p.upper}
		}
		res, minimum := p.solve(t, hiapem.Settings{}), copositive(q)
		counts[minimum]++
		if res.Status != hiapem.Solved || (res.Objective > -1e-9) != minimum || res.Optimality == hiapem.KKTPoint {
			t.Errorf("seed %d, copositive %v: %s, %s at %v", seed, minimum, res.Status, res.Optimality, res.Objective)
		}
	}
	if counts[true] < 20 || counts[false] < 20 {
		t.Errorf("the matrices are too one-sided to test anything: %v", counts)
	}
}

// Each pair adds x·y on x, y ≥ 0, and doubles the faces that a search must cover.
func TestAConeTooLargeToCoverGivesAKKTPoint(t *testing.T) {
	for pairs, want := range map[int]hiapem.Optimality{2: hiapem.LocalSolution, 30: hiapem.KKTPoint} {
		p := tableQP{lower: make([]float64, 2*pairs)}
		for i := range 2 * pairs {
			p.q = append(p.q, make([]float64, 2*pairs))
			p.q[i][i^1] = 1
		}
		if res := p.solve(t, hiapem.Settings{}); res.Optimality != want {
			t.Errorf("%d pairs: %s, %s", pairs, res.Status, res.Optimality)
		}
	}
}
