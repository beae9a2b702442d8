package hiapem_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
)

const (
	iterateTolerance    = 1e-9
	multiplierTolerance = 1e-6 // an update multiplies the rounding in x by β
	fidelityBound       = 0.5  // the box is ‖x‖∞ ≤ fidelityBound
)

// A fidelityCase is a problem that the solver and the transcription both solve.
type fidelityCase struct {
	denseCase
	eps        float64
	parameters hiapem.Parameters
}

// newFidelityCase has a ρ-weakly convex objective, two equalities, a linear and
// a quadratic inequality, and a box. The origin is strictly feasible.
func newFidelityCase(name string, seed uint64, slope, eps float64, parameters hiapem.Parameters) fidelityCase {
	const n = 6
	rng := rand.New(rand.NewPCG(seed, 8))
	d := denseCase{name: name, start: gaussians(rng, n), q: denseSpectrum(rng, n, -parameters.Rho, 2), c: gaussians(rng, n)}
	floats.Scale(slope, d.c)
	floats.Scale(fidelityBound/floats.Norm(d.start, math.Inf(1)), d.start)
	d.a, d.b = denseRows(n, gaussians(rng, 2*n)...), make([]float64, 2)
	d.g, d.h = denseRows(n, gaussians(rng, n)...), []float64{0.1}
	d.quads = []denseQuadratic{{q: denseSpectrum(rng, n, 0, 2), c: gaussians(rng, n), d: -0.1}}
	d.term = oracleBox(slices.Repeat([]float64{-fidelityBound}, n), slices.Repeat([]float64{fidelityBound}, n))
	return fidelityCase{d, eps, parameters}
}

// The line search amplifies rounding, on a few seeds without limit. On these,
// last-bit noise in the functions moves no iterate by more than 1e-11.
func fidelityCases() []fidelityCase {
	return []fidelityCase{
		newFidelityCase("small rho", 1, 1, 2e-2,
			hiapem.Parameters{Rho: 0.4, Beta0: 0.01, Sigma: 3, Gamma: 1.1, Gamma1: 2, Gamma2: 1.25, LMin: 0.4, N0: 1, N1: 2}),
		newFidelityCase("large rho", 2, 1, 2e-2,
			hiapem.Parameters{Rho: 3, Beta0: 0.5, Sigma: 2, Gamma: 1.5, Gamma1: 3, Gamma2: 1.5, LMin: 10, N0: 2, N1: 3}),
		newFidelityCase("residual stop", 1, 1, 2e-2,
			hiapem.Parameters{Rho: 0.4, Beta0: 0.01, Sigma: 3, Gamma: 1.1, Gamma1: 2, Gamma2: 1.25, LMin: 0.4, N0: 1, N1: 2, ResidualStop: true}),
		// Large multipliers under a large β₀ leave complementarity to decide when iALM stops.
		newFidelityCase("steep", 10, 10, 1e-1,
			hiapem.Parameters{Rho: 2, Beta0: 300, Sigma: 4, Gamma: 2, Gamma1: 1.5, Gamma2: 1.1, LMin: 2, N0: 1, N1: 2}),
	}
}

func (c fidelityCase) transcription() *transcription {
	functions := c.asClosures()
	tr := &transcription{Parameters: c.parameters, g: functions.smooth, l: len(c.b), bound: fidelityBound}
	for i, b := range c.b {
		tr.rows = append(tr.rows, denseQuadratic{c: c.a.RawRowView(i), d: -b}.evaluate)
	}
	for i, h := range c.h {
		tr.rows = append(tr.rows, denseQuadratic{c: c.g.RawRowView(i), d: -h}.evaluate)
	}
	tr.rows = append(tr.rows, functions.closures...)
	return tr
}

func (c fidelityCase) settings() hiapem.Settings {
	// The limit ends a solve that has left the paper's path.
	return hiapem.Settings{
		Method: hiapem.Paper, Eps: c.eps, Parameters: c.parameters, Start: hiapem.Point{X: c.start}, MaxIterations: 100_000,
	}
}

// visits are the points at which a closure was called.
type visits [][]float64

func (v *visits) recording(f smoothFunc) smoothFunc {
	return func(grad, x []float64) float64 {
		*v = append(*v, slices.Clone(x))
		return f(grad, x)
	}
}

func sameIterate(a, b []float64) bool { return floats.Distance(a, b, math.Inf(1)) <= iterateTolerance }

// requireInOrder fails unless the iterates are among the visits, which also
// hold the trials of the line search and the solver's own checks.
func (v visits) requireInOrder(t *testing.T, iterates [][]float64) {
	t.Helper()
	for k, want := range iterates {
		at := slices.IndexFunc(v, func(got []float64) bool { return sameIterate(got, want) })
		if at < 0 {
			t.Fatalf("the solver never reaches iterate %d of the paper's %d, %v", k+1, len(iterates), want)
		}
		v = v[at+1:]
	}
}

// requireFollows runs solve on closures, which show every iterate, and on stored
// matrices, whose products at the extrapolated points are combined.
func (c fidelityCase) requireFollows(t *testing.T, tr *transcription, x, p []float64, solve func(hiapem.Problem) *hiapem.Result) {
	t.Helper()
	requireSameEnd := func(form string, res *hiapem.Result) {
		t.Helper()
		if res.Status != hiapem.Solved || res.Iterations != len(tr.iterates) || !sameIterate(res.X, x) {
			t.Fatalf("%s: %s at %v after %d iterations, want %v after %d", form, res.Status, res.X, res.Iterations, x, len(tr.iterates))
		}
		if got := slices.Concat(res.Y, res.Z, res.W); !floats.EqualApprox(got, p, multiplierTolerance) {
			t.Fatalf("%s: the multipliers are %v, want %v", form, got, p)
		}
	}
	var seen visits
	closures := c.asClosures()
	closures.smooth = seen.recording(closures.smooth)
	res := solve(closures.problem(storedDense))
	seen.requireInOrder(t, tr.iterates)
	requireSameEnd("closures", res)
	requireSameEnd("matrices", solve(c.problem(storedDense)))
}

func TestMinimizeFollowsAlgorithms1And2(t *testing.T) {
	const eps = 1e-4
	for _, c := range fidelityCases() {
		// Under the large L_min the first trial passes, so the opening increase of L shows.
		for _, lMin := range []float64{c.parameters.LMin, 500} {
			t.Run(fmt.Sprint(c.name, "/", lMin), func(t *testing.T) {
				tr := c.transcription()
				tr.LMin = lMin
				G := tr.augmentedLagrangian(tr.proximalObjective(c.start), 5, make([]float64, len(tr.rows)))
				x := tr.adapAPG(G, c.start, tr.Rho, eps)

				var seen visits
				res, err := apg.Minimize(t.Context(), apg.Problem{Objective: seen.recording(G), Prox: c.term.prox}, c.start,
					&apg.Settings{Eps: eps, Mu: tr.Rho, LMin: tr.LMin, Gamma1: tr.Gamma1, Gamma2: tr.Gamma2})
				if err != nil {
					t.Fatal(err)
				}
				seen.requireInOrder(t, tr.iterates)
				if res.Iterations != len(tr.iterates) || !sameIterate(res.X, x) {
					t.Errorf("it ends at %v after %d iterations, want %v after %d", res.X, res.Iterations, x, len(tr.iterates))
				}
			})
		}
	}
}

func TestIALMFollowsAlgorithm3(t *testing.T) {
	for _, c := range fidelityCases() {
		t.Run(c.name, func(t *testing.T) {
			tr, set := c.transcription(), c.settings()
			_, x, p := tr.iALM(c.eps, c.start)
			set.Start.Y = []float64{1, -1} // which Algorithm 3 has no use for
			c.requireFollows(t, tr, x, p, func(problem hiapem.Problem) *hiapem.Result {
				res, err := hiapem.IALM(t.Context(), problem, &set)
				if err != nil {
					t.Fatal(err)
				}
				return res
			})
		})
	}
}

func TestPenMMFollowsAlgorithm4(t *testing.T) {
	for _, c := range fidelityCases() {
		t.Run(c.name, func(t *testing.T) {
			tr, set := c.transcription(), c.settings()
			set.Start.Y, set.Start.Z, set.Start.W = []float64{0.3, -0.2}, []float64{0.1}, []float64{0.4}
			_, x, p := tr.penMM(c.eps, tr.Beta0, c.start, slices.Concat(set.Start.Y, set.Start.Z, set.Start.W))
			c.requireFollows(t, tr, x, p, func(problem hiapem.Problem) *hiapem.Result {
				res, err := hiapem.PenMM(t.Context(), problem, &set)
				if err != nil {
					t.Fatal(err)
				}
				return res
			})
		})
	}
}

func TestPaperFollowsAlgorithm5(t *testing.T) {
	for _, c := range fidelityCases() {
		t.Run(c.name, func(t *testing.T) {
			tr, set := c.transcription(), c.settings()
			x, p := tr.hiAPeM(c.eps, c.start)
			c.requireFollows(t, tr, x, p, func(problem hiapem.Problem) *hiapem.Result {
				lastReports := map[int]hiapem.Progress{}
				set.Progress = func(report hiapem.Progress) { lastReports[report.Subproblem] = report }
				res := solveOrFatal(t, problem, set)
				for k, want := range tr.subproblems {
					got := lastReports[k]
					primal, dual, complementarity := tr.residuals(tr.g, want.x, want.p)
					residuals := []float64{primal, dual, complementarity}
					if got.Stage != want.stage || got.Iterations != want.iterations ||
						!floats.EqualApprox([]float64{got.Primal, got.Dual, got.Complementarity}, residuals, multiplierTolerance) {
						t.Errorf("subproblem %d ends with %+v, want %s at iteration %d with residuals %v", k, got, want.stage, want.iterations, residuals)
						break
					}
				}
				return res
			})
		})
	}
}
