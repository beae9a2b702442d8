package hiapem_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

func conflictOf(t *testing.T, p hiapem.Problem, set hiapem.Settings) hiapem.Conflict {
	t.Helper()
	set.FindConflict = true
	res := solveOrFatal(t, p, set)
	if res.Status != hiapem.Infeasible || res.Conflict == nil {
		t.Fatalf("%s, with the conflict %v", res.Status, res.Conflict)
	}
	return *res.Conflict
}

func requireConflict(t *testing.T, label string, got, want hiapem.Conflict) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: the conflict is %+v, want %+v", label, got, want)
	}
}

// A halfspace is normal·x ≤ side.
type halfspace struct {
	normal []float64
	side   float64
}

// leastViolation minimises t ≥ 0 under normal·(x⁺ − x⁻) − t + slack = side, by the simplex method.
func leastViolation(t *testing.T, members [][]halfspace) float64 {
	t.Helper()
	all := slices.Concat(members...)
	if len(all) == 0 {
		return 0
	}
	columns, sides := [][]float64{slices.Repeat([]float64{-1}, len(all))}, make([]float64, len(all))
	for i, h := range all {
		slack := make([]float64, len(all))
		slack[i], sides[i] = 1, h.side+1e-9*math.Sin(float64(i*i)) // no ties, on which it may cycle
		columns = append(columns, slack)
	}
	for j := range all[0].normal {
		column := make([]float64, len(all))
		for i, h := range all {
			column[i] = h.normal[j]
		}
		if floats.Norm(column, 1) > 0 {
			columns = append(columns, column, floats.ScaleTo(make([]float64, len(all)), -1, column))
		}
	}
	costs := make([]float64, len(columns))
	costs[0] = 1
	least, _, err := lp.Simplex(costs, denseRows(len(all), slices.Concat(columns...)...).T(), sides, 1e-10, nil)
	if err != nil {
		t.Fatal(err)
	}
	return least
}

func TestLinearConflictsAreIrreducible(t *testing.T) {
	var infeasible int
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 18))
		n, equalities, rows := 3+rng.IntN(8), 1+rng.IntN(3), 6+rng.IntN(20)
		// Small whole numbers make many rows dependent. The solver sees them in other units.
		table, lo, hi := make([][]float64, rows+n), make([]float64, rows+n), make([]float64, rows+n)
		for i := range table {
			table[i], lo[i] = make([]float64, n), float64(rng.IntN(9)-6)
			hi[i] = []float64{lo[i], lo[i] + 5, math.Inf(1), math.Inf(1)}[rng.IntN(4)]
			switch {
			case i >= rows:
				table[i][i-rows] = 1
				continue
			case i < equalities:
				hi[i] = lo[i]
			case lo[i] == hi[i]:
				lo[i] = math.Inf(-1)
			}
			for range 3 {
				table[i][rng.IntN(n)] = float64(1+rng.IntN(2)) * float64(1-2*rng.IntN(2))
			}
		}
		scaled, low, high := mat.NewDense(rows, n, nil), slices.Clone(lo), slices.Clone(hi)
		for i := range rows {
			unit := decades(rng, -3, 3)
			scaled.SetRow(i, floats.ScaleTo(make([]float64, n), unit, table[i]))
			low[i], high[i] = unit*lo[i], unit*hi[i]
		}
		form := []func(*mat.Dense) operator.Operator{storedDense, hiddenDense}[seed%2]
		res := solveOrFatal(t, hiapem.Problem{
			Objective: hiapem.Quadratic(operator.Diagonal(slices.Repeat([]float64{1}, n)), nil), Prox: apg.Box(lo[rows:], hi[rows:]),
			A: form(mat.DenseCopyOf(scaled.Slice(0, equalities, 0, n))), B: low[:equalities],
			G: form(mat.DenseCopyOf(scaled.Slice(equalities, rows, 0, n))), HL: low[equalities:rows], H: high[equalities:rows],
		}, hiapem.Settings{FindConflict: true})
		if (res.Conflict != nil) != (res.Status == hiapem.Infeasible) {
			t.Fatalf("seed %d: %s, with the conflict %v", seed, res.Status, res.Conflict)
		} else if res.Conflict == nil {
			continue
		}
		infeasible++
		var members [][]halfspace
		add := func(indices []int, first int, signs ...float64) {
			for _, k := range indices {
				var member []halfspace
				for _, sign := range signs {
					if side := max(sign*lo[first+k], sign*hi[first+k]); !math.IsInf(side, 1) {
						member = append(member, halfspace{floats.ScaleTo(make([]float64, n), sign, table[first+k]), side})
					}
				}
				members = append(members, member)
			}
		}
		c := res.Conflict
		add(c.Y, 0, -1, 1)
		add(c.Z, equalities, -1, 1)
		add(c.Lower, rows, -1)
		add(c.Upper, rows, 1)
		if !c.Irreducible || leastViolation(t, members) < 1e-6 {
			t.Errorf("seed %d: %+v is not reduced, or is no conflict", seed, c)
		}
		for k := range members {
			if leastViolation(t, slices.Concat(members[:k], members[k+1:])) > 1e-6 {
				t.Errorf("seed %d: member %d of %+v is needless", seed, k, c)
			}
		}
	}
	if infeasible < 30 {
		t.Errorf("only %d problems were infeasible", infeasible)
	}
}

// rises has x[j+1] − x[j] ≥ 1 for each j, and x ≥ 0. Its only conflict is the rows from the
// variable low, which is at least 2·low + 5, to the variable high, which is less than they allow.
func rises(t *testing.T, n, low, high int) (p hiapem.Problem, want hiapem.Conflict) {
	lower, upper := make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
	lower[low], upper[high] = float64(2*low+5), float64(low+high+4)
	want = hiapem.Conflict{Lower: []int{low}, Upper: []int{high}, Irreducible: true}
	for i := low; i < high; i++ {
		want.Z = append(want.Z, i)
	}
	return hiapem.Problem{
		Objective: hiapem.Quadratic(nil, slices.Repeat([]float64{1}, n)), Prox: apg.Box(lower, upper),
		G: bandedOperator(t, n-1, n, 1, 0, -1, 1), HL: slices.Repeat([]float64{1}, n-1),
	}, want
}

// hiding returns op without its entries, and calls seen before each product.
func hiding(op operator.Operator, seen func()) operator.Operator {
	rows, cols := op.Dims()
	return operator.Func(rows, cols,
		func(dst, x []float64) { seen(); op.Apply(nil, dst, x) }, func(dst, x []float64) { seen(); op.ApplyT(nil, dst, x) })
}

func TestAPlantedConflictIsFound(t *testing.T) {
	p, want := rises(t, 300, 20, 120)
	if res := solveOrFatal(t, p, hiapem.Settings{}); res.Status != hiapem.Infeasible || res.Conflict != nil {
		t.Errorf("unasked: %s, with the conflict %v", res.Status, res.Conflict)
	}
	requireConflict(t, "stored", conflictOf(t, p, hiapem.Settings{}), want)
	p, want = rises(t, 40, 3, 30)
	p.G = hiding(p.G, func() {})
	requireConflict(t, "hidden", conflictOf(t, p, hiapem.Settings{}), want)
}

// The tangent of a ball needs a bound on each variable, and the ball itself only on two.
func TestACurvedRowNeedsFewerBoundsThanItsTangent(t *testing.T) {
	const n = 60
	ones, lower := slices.Repeat([]float64{1}, n), slices.Repeat([]float64{0.01}, n)
	lower[17], lower[41] = 0.8, 0.8
	far := hiapem.QuadraticConstraint{Vars: []int{2, 3}, Q: operator.Diagonal(ones[:2]), D: -50}
	backward := make([]int, n-1)
	for k := range backward {
		backward[k] = n - 1 - k
	}
	for name, ball := range map[string]hiapem.QuadraticConstraint{
		"on all":  {Q: operator.Diagonal(ones), D: -0.5},
		"on some": {Q: operator.Diagonal(ones[1:]), D: -0.5, Vars: backward},
		"hidden":  {Q: hiddenDiagonal(ones), D: -0.5},
		"proved":  {Q: operator.Diagonal(ones), D: -0.5, Nonconvex: true},
	} {
		p := hiapem.Problem{Objective: hiapem.Quadratic(nil, ones), Prox: apg.Box(lower, nil), Quadratics: []hiapem.QuadraticConstraint{far, ball}}
		requireConflict(t, name, conflictOf(t, p, hiapem.Settings{}), hiapem.Conflict{W: []int{1}, Lower: []int{17, 41}, Irreducible: true})

		p.Prox, p.G, p.HL = nil, operator.Diagonal(ones), lower
		for _, threads := range []int{1, 3} {
			requireConflict(t, name+", by rows", conflictOf(t, p, hiapem.Settings{Threads: threads}), hiapem.Conflict{Z: []int{17, 41}, W: []int{1}, Irreducible: true})
		}
	}
}

func TestOneCurvedRowMayBeTheConflict(t *testing.T) {
	p := hiapem.Problem{
		Objective: hiapem.Quadratic(nil, []float64{1, 1}), Prox: apg.Box([]float64{1, 2}, nil),
		Quadratics: []hiapem.QuadraticConstraint{{Q: operator.Diagonal([]float64{1, 1}), D: 1}},
	}
	requireConflict(t, "x² ≤ −1", conflictOf(t, p, hiapem.Settings{}), hiapem.Conflict{W: []int{0}, Irreducible: true})
}

func TestClosureRowsInAConflictKeepTheirBounds(t *testing.T) {
	// Of the rows exp(x[j]) ≤ j + 1, the second forbids x[1] ≥ 1.
	inside := func(x []float64) {
		if slices.Min(x) < -1 {
			t.Fatalf("called at %v", x)
		}
	}
	p := hiapem.Problem{
		Objective: hiapem.Quadratic(nil, []float64{1, 1, 1}), Prox: apg.Box([]float64{-1, -1, -1}, nil),
		G: operator.Diagonal([]float64{1, 1, 1}), HL: []float64{-0.5, 1, 1},
		Quadratics: []hiapem.QuadraticConstraint{{Q: operator.Diagonal([]float64{1, 1, 1}), D: -99}},
		Constraints: hiapem.Constraints{Count: 3,
			Values: func(dst, x []float64) {
				inside(x)
				for j, v := range x {
					dst[j] = math.Exp(v) - float64(j+1)
				}
			},
			JacobianT: func(dst, x, w []float64) {
				inside(x)
				for j, v := range x {
					dst[j] = w[j] * math.Exp(v)
				}
			}},
	}
	requireConflict(t, "a row", conflictOf(t, p, hiapem.Settings{}), hiapem.Conflict{Z: []int{1}, W: []int{2}, Irreducible: true})
	// Whether this bound is needed cannot be tried.
	p.G, p.HL, p.Prox = nil, nil, apg.Box([]float64{-1, 1, -1}, nil)
	requireConflict(t, "a bound", conflictOf(t, p, hiapem.Settings{}), hiapem.Conflict{W: []int{2}, Lower: []int{1}})
}

func TestTheDomainOfACoupledTermStaysInAConflict(t *testing.T) {
	p := hiapem.Problem{
		Objective: hiapem.Quadratic(nil, []float64{1, 2, 3, 4, 5}), Prox: apg.Simplex(1),
		G: operator.Diagonal([]float64{1, 1, 1, 1, 1}), HL: []float64{0.1, 0.6, 0.1, 0.6, 0.1},
	}
	requireConflict(t, "simplex", conflictOf(t, p, hiapem.Settings{}), hiapem.Conflict{Z: []int{1, 3}, Irreducible: true})
}

func TestTheSearchForAConflictKeepsToItsBudget(t *testing.T) {
	// It takes all the rows x[j] ≥ 1 to forbid Σx = 0, and a hidden row takes a product to read.
	const n = 20_000
	ones := slices.Repeat([]float64{1}, n)
	var products int
	p := hiapem.Problem{
		Objective: hiapem.Quadratic(nil, ones), A: storedDense(denseRows(n, ones...)), B: []float64{0},
		G: hiding(operator.Diagonal(ones), func() { products++ }), HL: ones,
	}
	solveOrFatal(t, p, hiapem.Settings{})
	alone := products
	got := conflictOf(t, p, hiapem.Settings{})
	if search := products - 2*alone; got.Irreducible || len(got.Y) != 1 || len(got.Z) != n || search > 4*alone {
		t.Errorf("%d rows, irreducible %v, for %d products after the solve's %d", len(got.Y)+len(got.Z), got.Irreducible, search, alone)
	}
	// Stored rows are read in one pass.
	p, want := rises(t, 2000, 1, 1999)
	requireConflict(t, "a long chain", conflictOf(t, p, hiapem.Settings{}), want)
}

func TestCancellingTheSearchLeavesAConflict(t *testing.T) {
	p, want := rises(t, 40, 3, 30)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	products, last := 0, math.MaxInt
	p.G = hiding(p.G, func() {
		products++
		if products > last {
			cancel()
		}
	})
	solveOrFatal(t, p, hiapem.Settings{})
	products, last = 0, products
	res, err := hiapem.Solve(ctx, p, &hiapem.Settings{FindConflict: true})
	if err != nil || res.Status != hiapem.Infeasible || res.Conflict.Irreducible {
		t.Fatalf("%+v, %v", res, err)
	}
	for _, row := range want.Z {
		if !slices.Contains(res.Conflict.Z, row) {
			t.Errorf("%+v lacks the row %d", res.Conflict, row)
		}
	}
}

func ExampleConflict() {
	// x₀ + x₁ ≥ 5 and x₁ + x₂ ≥ 1, with every x at most 2.
	g, _ := operator.Dense(mat.NewDense(2, 3, []float64{1, 1, 0, 0, 1, 1}))
	res, err := hiapem.Solve(context.Background(), hiapem.Problem{
		Objective: hiapem.Quadratic(nil, []float64{1, 1, 1}), Prox: apg.Box([]float64{0, 0, 0}, []float64{2, 2, 2}),
		G: g, HL: []float64{5, 1},
	}, &hiapem.Settings{FindConflict: true})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(res.Status, "by the rows", res.Conflict.Z, "of G and the upper bounds", res.Conflict.Upper)
	// Output: infeasible by the rows [0] of G and the upper bounds [0 1]
}
