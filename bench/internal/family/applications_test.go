package family

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
)

const testSeed, rounding = 7, 1e-9

func rowCount(m *sparse.CSR) int {
	if m == nil {
		return 0
	}
	return m.RawMatrix().I
}

func TestApplicationSizes(t *testing.T) {
	want := map[string][3]int{ // variables, equalities and inequalities
		"obstacle2d": {1024}, "obstacle3d": {1000}, "control2d": {968, 484}, "control3d": {1024, 512},
		"denoise": {924}, "flow": {924, 484}, "transport": {1024, 64}, "svm": {1001, 0, 800}, "lasso": {1000, 500, 500},
		"portfolio": {1050, 51}, "dispatch": {990, 198, 640}, "trajectory": {1000, 800}, "isotonic": {1000, 0, 999},
		"cvxqp": {1000, 500}, "ncvxqp": {1000, 500}, "partition": {1000, 1}, "maxcut": {1000}, "scale-economy": {1000, 100, 10},
	}
	for _, r := range applications() {
		p := generate(t, Spec{Family: r.name, Size: 1000})
		if got := [3]int{p.Variables(), rowCount(p.A), rowCount(p.G)}; got != want[r.name] {
			t.Errorf("%s: got %v, want %v", r.name, got, want[r.name])
		}
	}
}

func TestApplicationCurvature(t *testing.T) {
	shapes := map[string][]string{
		"definite":     {"obstacle2d", "obstacle3d", "control2d", "control3d", "flow", "transport", "portfolio", "trajectory", "isotonic"},
		"semidefinite": {"denoise", "svm", "lasso", "dispatch", "cvxqp"},
		"indefinite":   {"ncvxqp", "partition", "maxcut"},
		"concave":      {"scale-economy"},
	}
	for _, r := range applications() {
		q := generate(t, Spec{Family: r.name, Size: 100}).Objective.Q
		q.DoNonZero(func(i, j int, _ float64) {
			if j > i {
				t.Fatalf("%s: Q has an entry above its diagonal", r.name)
			}
		})
		spectrum, got := eigenvalues(q), "indefinite"
		switch least := slices.Min(spectrum); {
		case least > rounding:
			got = "definite"
		case least > -rounding:
			got = "semidefinite"
		case slices.Max(spectrum) < 0:
			got = "concave"
		}
		if !slices.Contains(shapes[got], r.name) {
			t.Errorf("%s is %s", r.name, got)
		}
	}
}

// feasiblePoint builds one from what each model means.
func feasiblePoint(name string, p *Problem) []float64 {
	n := p.Variables()
	x := make([]float64, n)
	switch name {
	case "flow":
		_, x = (&generator{Rand: rand.New(rand.NewPCG(testSeed, 0)), n: n}).traffic()
	case "transport":
		x = constant(n, 1/float64(n))
	case "svm":
		x = p.Objective.C // every slack is 1
	case "lasso":
		copy(x[n-len(p.B):], scaled(-1, p.B))
	case "portfolio":
		copy(x, constant(n-factors, 1/float64(n-factors)))
		copy(x[n-factors:], times(p.A, x))
	case "dispatch":
		followDemand(x, p)
	case "cvxqp", "ncvxqp":
		x = constant(n, 1)
	case "partition":
		copy(x, constant(n/2, 1))
	case "scale-economy":
		x = held(10, scaled(0.1, p.B))
	}
	return x
}

// followDemand leaves the stores idle, and puts every unit at the same share of
// the range that it can reach in each hour.
func followDemand(x []float64, p *Problem) {
	hours := len(x) / (powerUnits + 2*stores)
	low, high := make([]float64, powerUnits), make([]float64, powerUnits)
	for hour := range hours {
		for unit := range powerUnits {
			k, ramp := unit*hours+hour, p.H[unit*(hours-1)]
			if low[unit], high[unit] = p.Lower[k], p.Upper[k]; hour > 0 {
				low[unit], high[unit] = max(low[unit], x[k-1]-ramp), min(high[unit], x[k-1]+ramp)
			}
		}
		share := (p.B[hour] - floats.Sum(low)) / (floats.Sum(high) - floats.Sum(low))
		for unit := range powerUnits {
			x[unit*hours+hour] = low[unit] + share*(high[unit]-low[unit])
		}
	}
}

func between(lower, v, upper []float64) bool {
	for i := range v {
		if lower != nil && !(v[i] >= lower[i]-rounding) || upper != nil && !(v[i] <= upper[i]+rounding) {
			return false
		}
	}
	return true
}

func TestApplicationsAreFeasible(t *testing.T) {
	for _, r := range applications() {
		for _, size := range []int{leastSize, 37, 6001} {
			p := generate(t, Spec{Family: r.name, Size: size, Seed: testSeed})
			x := feasiblePoint(r.name, p)
			if !between(p.Lower, x, p.Upper) || p.A != nil && !between(p.B, times(p.A, x), p.B) || p.G != nil && !between(p.HL, times(p.G, x), p.H) {
				t.Errorf("%s %d: the known point is not feasible", r.name, size)
			}
		}
	}
}

func TestGraphObjectivesCountTheCut(t *testing.T) {
	for name, sign := range map[string]float64{"partition": 1, "maxcut": -1} {
		f := generate(t, Spec{Family: name, Size: 200}).Objective
		x := slices.Repeat([]float64{0, 1}, 100)
		value, cut := floats.Dot(f.C, x), 0.0
		f.Q.DoNonZero(func(i, j int, q float64) {
			if i == j {
				q /= 2
			}
			value += q * x[i] * x[j]
			cut += math.Abs(x[i] - x[j])
		})
		if cut == 0 || value != sign*cut {
			t.Errorf("%s: the objective is %g for a cut of %g", name, value, cut)
		}
	}
}
