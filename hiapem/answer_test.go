package hiapem_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Each point passes the test on norms, because of one large number.
func TestALargeNumberExcusesNothingElse(t *testing.T) {
	type v = []float64
	for name, c := range map[string]struct {
		p           tableQP
		wrong, want v
	}{
		"idle price":   {tableQP{q: [][]float64{{1, 0}, {0, 0}}, c: v{-1, 1e7}, lower: v{-noBound, 0}}, v{0, 0}, v{1, 0}},
		"stiff spring": {tableQP{q: [][]float64{{1e9 + 1, -1}, {-1, 2}}, c: v{-1e9, 0}}, v{1, 0}, v{1, 0.5}},
		"fixed term": {
			tableQP{q: [][]float64{{1, 0}, {0, 0}}, c: v{-3, 0}, g: [][]float64{{1, 1e7}}, h: v{1e7 + 1}, lower: v{0, 1}, upper: v{10, 1}},
			v{3, 1}, v{1, 1},
		},
		"distant origin": {tableQP{q: tableIdentity, c: v{-1.7e9, -1.7e9 - 60}}, v{1.7e9, 1.7e9}, v{1.7e9, 1.7e9 + 60}},
	} {
		for _, form := range []string{"stored", "hidden"} {
			p := c.p.inForm(t, form)
			if k, err := hiapem.Check(p, hiapem.Point{X: c.wrong}, nil); err != nil || k.Satisfied() {
				t.Errorf("%s, %s: Check gives %+v, %v", name, form, k, err)
			}
			res := solveOrFatal(t, p, hiapem.Settings{Start: hiapem.Point{X: c.wrong}, MaxIterations: 100_000})
			if res.Status != hiapem.Solved || floats.Distance(res.X, c.want, 2) > 1e-5 {
				t.Errorf("%s, %s: %s at %v", name, form, res.Status, res.X)
			}
		}
	}
}

func TestARowThatAFixedTermHidesIsInfeasible(t *testing.T) {
	p := tableQP{q: tableIdentity, g: [][]float64{{1, 1e7}}, h: []float64{1e7 + 1}, lower: []float64{2, 1}, upper: []float64{10, 1}}
	for _, set := range []hiapem.Settings{{}, {MatrixFree: true}, {Method: hiapem.Paper}} {
		if res := p.solve(t, set); res.Status != hiapem.Infeasible || !(p.farkasMargin(res.Certificate) > 0) {
			t.Errorf("%+v: %s with %v", set, res.Status, res.Certificate)
		}
	}
}

// The normal equations of a parabola are nearly singular far from the origin. The
// oracle is a QR fit to the centred abscissae.
func TestIllConditionedFitsGetTheLeastMisfit(t *testing.T) {
	const points = 25
	for _, centre := range []float64{290, 2010} {
		rng := rand.New(rand.NewPCG(uint64(centre), 8))
		raw, centred, y := mat.NewDense(points, 3, nil), mat.NewDense(points, 3, nil), gaussians(rng, points)
		for i := range y {
			offset := float64(i - points/2)
			raw.SetRow(i, []float64{1, centre + offset, (centre + offset) * (centre + offset)})
			centred.SetRow(i, []float64{1, offset, offset * offset})
			y[i] += 50 + offset*offset/8
		}
		var q mat.Dense
		var best mat.VecDense
		if err := best.SolveVec(centred, mat.NewVecDense(points, y)); err != nil {
			t.Fatal(err)
		}
		least := floats.Distance(denseTimes(centred, best.RawVector().Data), y, 2)
		q.Mul(raw.T(), raw)
		d := denseCase{q: &q, c: floats.ScaleTo(make([]float64, 3), -1, denseTimes(raw.T(), y))}
		for _, set := range []hiapem.Settings{{}, {MatrixFree: true}, {Method: hiapem.Paper}} {
			set.MaxIterations = 20_000
			res := d.solve(t, set)
			misfit := floats.Distance(denseTimes(raw, res.X), y, 2)
			mayStop := set.Method == hiapem.Paper || set.MatrixFree
			if res.Status == hiapem.Unbounded || res.Status == hiapem.Solved && misfit > 1.001*least || res.Status != hiapem.Solved && !mayStop {
				t.Errorf("about %v, %+v: %s with the misfit %v, want %v", centre, set, res.Status, misfit, least)
			}
		}
	}
}

func TestASmallProblemIsFinishedToFullAccuracy(t *testing.T) {
	for seed := range uint64(30) {
		p, x, _ := plantedQP(seed)
		if res := p.solve(t, hiapem.Settings{}); res.Optimality != hiapem.Optimal || floats.Distance(res.X, x, math.Inf(1)) > 1e-9 {
			t.Errorf("seed %d: %s, %q, at %g from the answer", seed, res.Status, res.Optimality, floats.Distance(res.X, x, math.Inf(1)))
		}
	}
}

func TestNearlyDependentDataGetNoCertificate(t *testing.T) {
	for _, gap := range []float64{0x1p-34, 0x1p-44} {
		for name, p := range map[string]tableQP{
			"rows that meet":    {c: []float64{0, 0}, a: [][]float64{{1, 1}, {1, 1 + gap}}, b: []float64{0, 1}},
			"a definite Q":      {q: [][]float64{{1, 1}, {1, 1 + gap}}, c: []float64{0, -1}},
			"a wedge that ends": {c: []float64{-1, 0}, g: [][]float64{{1, -1}, {-1, 1 + gap}}, h: []float64{0, 1}},
		} {
			for _, matrixFree := range []bool{false, true} {
				res := solveOrFatal(t, p.inForm(t, "stored"), hiapem.Settings{MatrixFree: matrixFree, MaxIterations: 20_000})
				if res.Status == hiapem.Infeasible || res.Status == hiapem.Unbounded {
					t.Errorf("%s, gap %g, matrix-free %v: %s", name, gap, matrixFree, res.Status)
				}
			}
		}
	}
}

func TestACertificateCancelsToTheLastPlaces(t *testing.T) {
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 9))
		p := tableQP{c: make([]float64, 12), a: randomTable(rng, 9, 12), b: gaussians(rng, 10)}
		p.a = append(p.a, make([]float64, 12))
		addTableRows(p.a[9], p.a[:9], gaussians(rng, 9))
		res := p.solve(t, hiapem.Settings{MatrixFree: seed%2 == 0})
		if res.Status != hiapem.Infeasible {
			t.Fatalf("seed %d: %s", seed, res.Status)
		}
		for j := range p.c {
			sum, size := new(big.Rat), 0.0
			for i, y := range res.Certificate.Y {
				sum.Add(sum, new(big.Rat).Mul(new(big.Rat).SetFloat64(y), new(big.Rat).SetFloat64(p.a[i][j])))
				size += math.Abs(y * p.a[i][j])
			}
			if slope, _ := sum.Float64(); math.Abs(slope) > 4*0x1p-52*size {
				t.Errorf("seed %d: column %d leaves %g of %g", seed, j, slope, size)
			}
		}
	}
}

func TestConvexityDoesNotDependOnUnits(t *testing.T) {
	for name, c := range map[string]struct {
		q    *mat.Dense
		want hiapem.Convexity
	}{
		"negative diagonal": {denseDiagonal(1e7, 1, -1), hiapem.Nonconvex},
		"indefinite block":  {denseRows(3, 1e9, 0, 0, 0, 1, 1.1, 0, 1.1, 1), hiapem.Nonconvex},
		"bilinear term":     {denseRows(3, 1e9, 0, 0, 0, 0, 0.1, 0, 0.1, 1), hiapem.Nonconvex},
		"dominant":          {denseRows(3, 1e9, 0, 0, 0, 1, -1, 0, -1, 1), hiapem.Convex},
		"singular":          {denseRows(3, 1e8, 2e4, 3e4, 2e4, 4, 6, 3e4, 6, 9), hiapem.Convex},
	} {
		for form, wrap := range map[string]func(*mat.Dense) operator.Operator{"stored": storedDense, "hidden": hiddenDense} {
			d := denseCase{q: c.q, c: []float64{1, 1, 1}, g: denseRows(3, 1, 1, 1), h: []float64{20}, term: oracleBox([]float64{-1, -1, -1}, []float64{1, 1, 1})}
			res := solveOrFatal(t, d.problem(wrap), hiapem.Settings{MaxIterations: 1000})
			if proved := c.want == hiapem.Convex && form == "stored"; res.Convexity != c.want || (res.Optimality == hiapem.Optimal) != proved {
				t.Errorf("%s, %s: %s, %s and %q", name, form, res.Status, res.Convexity, res.Optimality)
			}
			for _, solve := range subproblemSolvers {
				if res, err := solve(t.Context(), d.problem(wrap), &hiapem.Settings{Eps: 1, MaxIterations: 1}); err != nil || res.Convexity != c.want {
					t.Errorf("%s, %s: a subproblem gives %+v, %v", name, form, res, err)
				}
			}
			d.q, d.quads = nil, []denseQuadratic{{q: c.q, d: -1}}
			if _, err := hiapem.Solve(t.Context(), d.problem(wrap), &hiapem.Settings{MaxIterations: 1}); (err != nil) != (c.want == hiapem.Nonconvex) {
				t.Errorf("%s, %s: as a constraint it gives %v", name, form, err)
			}
		}
	}
}

func TestOnlyASearchMakesALocalSolution(t *testing.T) {
	d := saddleChainCase()
	for name, c := range map[string]struct {
		res  *hiapem.Result
		want hiapem.Optimality
	}{
		"fast":    {d.solve(t, hiapem.Settings{}), hiapem.LocalSolution},
		"paper":   {d.solve(t, hiapem.Settings{Method: hiapem.Paper, Eps: 1e-3}), hiapem.KKTPoint},
		"stopped": {d.solve(t, hiapem.Settings{MaxIterations: 1}), ""},
	} {
		if c.res.Optimality != c.want {
			t.Errorf("%s: %s and %q, want %q", name, c.res.Status, c.res.Optimality, c.want)
		}
	}
}

func TestAStoppedRunReturnsAPointWorthHaving(t *testing.T) {
	p, _ := straightLineFit(t, 300)
	for _, method := range bothMethods {
		for _, limit := range []int{3, 30, 300} {
			set := hiapem.Settings{Method: method, MatrixFree: true, MaxIterations: limit}
			if res := solveOrFatal(t, p, set); res.Feasibility.Value > 1e-4 || res.Objective > 0 {
				t.Errorf("%s, %d iterations from a feasible start: %+v", method, limit, res.KKT)
			}
		}
	}
	// A store keeps its level for 200 hours. At the start only one row
	// is violated, by all of its side, and on the way the others are by more than 1.
	const hours = 200
	b := make([]float64, hours)
	b[0] = 1e6
	chain := hiapem.Problem{
		Objective: hiapem.Quadratic(operator.Diagonal(slices.Repeat([]float64{1}, hours)), nil), A: bandedOperator(t, hours, hours, 1, -1, 1), B: b,
	}
	if res := solveOrFatal(t, chain, hiapem.Settings{MatrixFree: true, MaxIterations: 40}); res.Primal > b[0]/2 {
		t.Errorf("from an infeasible start: %s with %+v", res.Status, res.KKT)
	}
}

func TestAnUpdateToOtherUnitsCostsNoMoreThanAFreshSolve(t *testing.T) {
	var updated, fresh int
	for seed := range uint64(12) {
		p, _, _ := plantedQP(seed)
		p.q = nil
		for j := range p.c {
			p.lower[j], p.upper[j] = max(p.lower[j], -5), min(p.upper[j], 5)
		}
		set := hiapem.Settings{MatrixFree: true, MaxIterations: 100_000}
		solver := newSolverOrFatal(t, p.inForm(t, "stored"), set)
		solveAfterUpdate(t, solver, hiapem.Update{})
		p.c = floats.ScaleTo(make([]float64, len(p.c)), 1e-4, gaussians(rand.New(rand.NewPCG(seed, 10)), len(p.c)))
		got, want := solveAfterUpdate(t, solver, hiapem.Update{C: p.c}), solveOrFatal(t, p.inForm(t, "stored"), set)
		if got.Status != hiapem.Solved || math.Abs(got.Objective-want.Objective) > 1e-9 {
			t.Errorf("seed %d: %s at %v, want %v", seed, got.Status, got.Objective, want.Objective)
		}
		updated, fresh = updated+got.Iterations, fresh+want.Iterations
	}
	if 2*updated > 3*fresh {
		t.Errorf("%d iterations after the updates, and %d afresh", updated, fresh)
	}
}
