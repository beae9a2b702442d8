package hiapem_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// requireRepeatable solves again on other threads, stopping at some reports and resuming.
func requireRepeatable(t *testing.T, p hiapem.Problem, set hiapem.Settings, want *hiapem.Result) {
	t.Helper()
	const stride = 5 // reports between two stops, at first
	set.Threads, set.Checkpoint = 3, filepath.Join(t.TempDir(), "state")
	set.Warn = func(err error) { t.Error(err) }
	for run := 0; ; run++ {
		ctx, cancel := context.WithCancel(t.Context())
		reports := 0
		set.Progress = func(hiapem.Progress) {
			if reports++; reports > stride<<(run/3) {
				cancel()
			}
		}
		got, err := hiapem.Solve(ctx, p, &set)
		if cancel(); err != nil {
			t.Fatal(err)
		} else if got.Status == hiapem.Interrupted {
			continue
		}
		if requireSameBits(t, fmt.Sprint("after ", run, " stops"), got, want); run == 0 || got.Factorizations > want.Factorizations+run {
			t.Errorf("%d stops, and %d factorisations in place of %d", run, got.Factorizations, want.Factorizations)
		}
		return
	}
}

func TestEachStructureGetsItsPreconditioner(t *testing.T) {
	for name, tc := range map[string]struct {
		model          sparseModel
		hideQ          bool
		settings       hiapem.Settings
		preconditioner string
		refused        bool
	}{
		"chain":               {model: chainModel(7000, 0), preconditioner: "whole factor"},
		"chain, matrix-free":  {model: chainModel(7000, 0), settings: hiapem.Settings{MatrixFree: true}, preconditioner: "row factor"},
		"chain, tangled Q":    {model: chainModel(7000, 30_000), preconditioner: "row factor"},
		"chain, closure Q":    {model: chainModel(1000, 1000), hideQ: true, preconditioner: "row factor"},
		"membrane":            {model: membraneModel(200), settings: hiapem.Settings{MatrixFree: true}, preconditioner: "multigrid"},
		"heating":             {model: heatingModel(85), settings: hiapem.Settings{MatrixFree: true}, preconditioner: "control multigrid"},
		"network, tight room": {model: networkModel(85), settings: hiapem.Settings{FactorMemory: 200_000}, preconditioner: "row multigrid", refused: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, x := tc.model.plant(t, tc.hideQ)
			tc.settings.Threads, tc.settings.MaxIterations = 1, 20_000
			res := solveOrFatal(t, p, tc.settings)
			if distance := floats.Distance(res.X, x, math.Inf(1)); res.Status != hiapem.Solved || res.Preconditioner != tc.preconditioner || distance > 1e-4 {
				t.Fatalf("%s under %q after %d iterations, %g from the solution", res.Status, res.Preconditioner, res.Iterations, distance)
			}
			if noted := strings.Contains(strings.Join(res.Notes, ""), "refused"); noted != tc.refused {
				t.Errorf("the notes are %q", res.Notes)
			}
			requireRepeatable(t, p, tc.settings, res)
		})
	}
}

func TestAWellConditionedProblemKeepsTheDiagonal(t *testing.T) {
	m := newSparseModel(50_000, 0, 1)
	m.q = chainModel(25_000, 150_000).q
	p, x := m.plant(t, false)
	if res := solveOrFatal(t, p, hiapem.Settings{}); res.Preconditioner != "diagonal" || res.Factorizations > 0 || floats.Distance(res.X, x, math.Inf(1)) > 1e-5 {
		t.Errorf("%s under %q with %d factorisations", res.Status, res.Preconditioner, res.Factorizations)
	}
}

// shiftedMembrane has for Q the Laplacian of a grid with a clamped edge, less shift times I.
// Its c is a random load of the given size, and x lies within ±1.
func shiftedMembrane(t *testing.T, side int, shift, load float64, seed uint64) hiapem.Problem {
	t.Helper()
	n, q := side*side, membraneModel(side).q
	for j := range n {
		q.Set(j, j, 4-shift)
	}
	c := gaussians(rand.New(rand.NewPCG(seed, seed)), n)
	floats.Scale(load, c)
	return hiapem.Problem{
		Objective: hiapem.Quadratic(storedOrFatal(t, q), c),
		Prox:      apg.Box(slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{1}, n)),
	}
}

// Past its critical load a membrane buckles. Q then has one weak negative eigenvalue, and
// Newton steps lead to the flat saddle. Either minimum lies below the first mode's value.
func TestABuckledMembraneLeavesItsSaddle(t *testing.T) {
	const side, overload = 260, 0.3 // too large for the set-up to tell the inertia
	critical := 4 - 4*math.Cos(math.Pi/(side+1))
	p := shiftedMembrane(t, side, (1+overload)*critical, 1e-7, 6)
	firstMode := -overload * critical * (side + 1) * (side + 1) / 8
	res := solveOrFatal(t, p, hiapem.Settings{Threads: 2})
	if res.Status != hiapem.Solved || res.Convexity != hiapem.Nonconvex || res.Objective > firstMode {
		t.Fatalf("%s at %g and %s; the first mode has %g", res.Status, res.Objective, res.Convexity, firstMode)
	}
	if !testing.Short() {
		requireRepeatable(t, p, hiapem.Settings{}, res)
	}
}

// A phase field is slow because its interfaces move, which no preconditioner helps.
// Its Q is far from a Laplacian's definiteness, and its rows share no variable.
func TestAPhaseFieldGetsNoMultigrid(t *testing.T) {
	const side, cellsInARow = 150, 100
	const n = side * side
	a := sparse.NewDOK(n/cellsInARow, n)
	for j := range n {
		a.Set(j/cellsInARow, j, 1)
	}
	p := shiftedMembrane(t, side, 0.05, 0.01, 7)
	p.A, p.B = storedOrFatal(t, a), make([]float64, n/cellsInARow)
	if res := solveOrFatal(t, p, hiapem.Settings{MatrixFree: true}); res.Status != hiapem.Solved || res.Preconditioner != "diagonal" {
		t.Errorf("%s under %q", res.Status, res.Preconditioner)
	}
}

func TestAWarmStartTakesFewerFactorisations(t *testing.T) {
	p, _ := networkModel(85).plant(t, false)
	solver := newSolverOrFatal(t, p, hiapem.Settings{})
	if _, err := solver.Solve(t.Context()); err != nil {
		t.Fatal(err)
	}
	p.B = floats.ScaleTo(make([]float64, len(p.B)), 0.99, p.B)
	warm, cold := solveAfterUpdate(t, solver, hiapem.Update{B: p.B}), solveOrFatal(t, p, hiapem.Settings{})
	if warm.Status != hiapem.Solved || warm.Factorizations >= cold.Factorizations || floats.Distance(warm.X, cold.X, math.Inf(1)) > 1e-6 {
		t.Errorf("%s after %d factorisations, against %d from cold", warm.Status, warm.Factorizations, cold.Factorizations)
	}
}

// Each customer spreads an order over three depots of limited room, at a price that falls
// with volume. A strictly concave objective has its local minima at vertices, where
// there are no more positive shipments than rows.
func TestALargeConcaveProblemEndsAtAVertex(t *testing.T) {
	const customers, choices, depots = 6000, 3, 150
	const n = customers * choices
	rng, m := rand.New(rand.NewPCG(4, 4)), newSparseModel(n, customers, 0)
	g, price, order, room := sparse.NewDOK(depots, n), make([]float64, n), make([]float64, customers), make([]float64, depots)
	for j := range price {
		customer, depot := j/choices, rng.IntN(depots)
		if j%choices == 0 {
			order[customer] = math.Exp(rng.NormFloat64())
		}
		price[j], room[depot] = 1+9*rng.Float64(), room[depot]+1.05*order[customer]/choices
		m.q.Set(j, j, -price[j]/order[customer]/2)
		m.a.Set(customer, j, 1)
		g.Set(depot, j, 1)
	}
	p := hiapem.Problem{
		Objective: hiapem.Quadratic(storedOrFatal(t, m.q), price), Prox: apg.Box(make([]float64, n), nil),
		A: storedOrFatal(t, m.a), B: order, G: storedOrFatal(t, g), H: room,
	}
	res := solveOrFatal(t, p, hiapem.Settings{Threads: 1})
	positive := len(slices.DeleteFunc(slices.Clone(res.X), func(x float64) bool { return x == 0 }))
	if res.Status != hiapem.Solved || positive > customers+depots || res.Factorizations < 10 || res.Factorizations > 100 {
		t.Fatalf("%s with %d shipments, after %d iterations and %d factorisations", res.Status, positive, res.Iterations, res.Factorizations)
	}
	requireRepeatable(t, p, hiapem.Settings{}, res)
}

// A line against Unix time has a mode that no residual shows until the others have
// fallen to rounding. Beside a chain, it meets a preconditioner that has only its diagonal.
func TestAnInexactPreconditionerHidesNoSlowMode(t *testing.T) {
	const hours, origin = 24, 1.7e9
	for seed := range uint64(3) {
		m := chainModel(150, 300)
		n, _ := m.q.Dims()
		rows, _ := m.a.Dims()
		q, a, c := sparse.NewDOK(n+2, n+2), sparse.NewDOK(rows, n+2), slices.Repeat([]float64{0.1}, n+2)
		m.q.DoNonZero(q.Set)
		m.a.DoNonZero(a.Set)
		clear(c[n:])
		times, y := make([]float64, hours), gaussians(rand.New(rand.NewPCG(seed, 5)), hours)
		for i := range y {
			times[i], y[i] = 3600*float64(i), y[i]+20+float64(i)
			for k, left := range []float64{origin + times[i], 1} {
				c[n+k] -= left * y[i]
				for l, right := range []float64{origin + times[i], 1} {
					q.Set(n+k, n+l, q.At(n+k, n+l)+left*right)
				}
			}
		}
		p := hiapem.Problem{Objective: hiapem.Quadratic(storedOrFatal(t, q), c), A: storedOrFatal(t, a), B: make([]float64, rows)}
		res := solveOrFatal(t, p, hiapem.Settings{MatrixFree: true, MaxIterations: 3000})
		if _, slope := stat.LinearRegression(times, y, nil, false); res.Preconditioner != "row factor" || res.Status == hiapem.Solved && math.Abs(res.X[n]/slope-1) > 1e-3 {
			t.Errorf("seed %d: %s under %q with the slope %g, want %g", seed, res.Status, res.Preconditioner, res.X[n], slope)
		}
	}
}
