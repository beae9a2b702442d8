package hiapem_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

// A disguise rewrites a problem without changing its answer. The function that it
// returns takes a point of the new problem back to the old.
type disguise func(rng *rand.Rand, p tableQP) (tableQP, func(x []float64) []float64)

func decades(rng *rand.Rand, least, most float64) float64 {
	return math.Pow(10, least+(most-least)*rng.Float64())
}

func eitherWay(rng *rand.Rand, least, most float64) float64 {
	return math.Pow(decades(rng, least, most), float64(1-2*rng.IntN(2)))
}

func firstEntries(n int) func([]float64) []float64 {
	return func(x []float64) []float64 { return x[:n] }
}

// beside returns p and q as one problem, with no variable in common.
func (p tableQP) beside(q tableQP) tableQP {
	stack := func(first, second [][]float64) (rows [][]float64) {
		for _, row := range first {
			rows = append(rows, slices.Concat(row, make([]float64, len(q.c))))
		}
		for _, row := range second {
			rows = append(rows, slices.Concat(make([]float64, len(p.c)), row))
		}
		return rows
	}
	return tableQP{
		q: stack(p.q, q.q), a: stack(p.a, q.a), g: stack(p.g, q.g), c: slices.Concat(p.c, q.c), b: slices.Concat(p.b, q.b),
		hl: slices.Concat(p.hl, q.hl), h: slices.Concat(p.h, q.h), lower: slices.Concat(p.lower, q.lower), upper: slices.Concat(p.upper, q.upper),
	}
}

func (p tableQP) scaleObjective(by float64) {
	for _, row := range append(p.q, p.c) {
		floats.Scale(by, row)
	}
}

var disguises = map[string]disguise{
	"objective's units": func(rng *rand.Rand, p tableQP) (tableQP, func([]float64) []float64) {
		p.scaleObjective(eitherWay(rng, 6, 12))
		return p, firstEntries(len(p.c))
	},
	"rows' units": func(rng *rand.Rand, p tableQP) (tableQP, func([]float64) []float64) {
		first, second := eitherWay(rng, 4, 7), eitherWay(rng, 4, 7)
		floats.Scale(first, p.a[0])
		floats.Scale(second, p.g[0])
		p.b[0], p.hl[0], p.h[0] = first*p.b[0], second*p.hl[0], second*p.h[0]
		return p, firstEntries(len(p.c))
	},
	"a variable's units": func(rng *rand.Rand, p tableQP) (tableQP, func([]float64) []float64) {
		unit := eitherWay(rng, 4, 7)
		floats.Scale(unit, p.q[0])
		for _, row := range slices.Concat(p.q, p.a, p.g, [][]float64{p.c}) {
			row[0] *= unit
		}
		p.lower[0], p.upper[0] = p.lower[0]/unit, p.upper[0]/unit
		return p, func(x []float64) []float64 { return append([]float64{unit * x[0]}, x[1:]...) }
	},
	"origin": func(rng *rand.Rand, p tableQP) (tableQP, func([]float64) []float64) {
		shift := gaussians(rng, len(p.c))
		floats.Scale(decades(rng, 4, 6), shift)
		floats.Sub(p.c, tableTimes(p.q, shift))
		floats.Add(p.b, tableTimes(p.a, shift))
		for _, side := range [][]float64{p.hl, p.h} {
			floats.Add(side, tableTimes(p.g, shift))
		}
		floats.Add(p.lower, shift)
		floats.Add(p.upper, shift)
		return p, func(x []float64) []float64 { return floats.SubTo(make([]float64, len(x)), x, shift) }
	},
	"idle dear variable": func(rng *rand.Rand, p tableQP) (tableQP, func([]float64) []float64) {
		n := len(p.c)
		p = p.beside(tableQP{q: [][]float64{{0}}, c: []float64{decades(rng, 7, 10)}, lower: []float64{0}, upper: []float64{noBound}})
		p.a[0][n] = 1
		return p, firstEntries(n)
	},
	"large fixed term": func(rng *rand.Rand, p tableQP) (tableQP, func([]float64) []float64) {
		n, big := len(p.c), decades(rng, 6, 8)
		p = p.beside(tableQP{q: [][]float64{{0}}, c: []float64{big}, lower: []float64{1}, upper: []float64{1}})
		p.a[0][n], p.b[0] = big, p.b[0]+big
		return p, firstEntries(n)
	},
	"unrelated block": func(rng *rand.Rand, p tableQP) (tableQP, func([]float64) []float64) {
		other, _, _ := plantedQP(rng.Uint64())
		other.scaleObjective(decades(rng, 3, 8))
		return p.beside(other), firstEntries(len(p.c))
	},
}

// inForm returns p with stored matrices, hidden ones, or a closure for its objective.
func (p tableQP) inForm(t *testing.T, form string) hiapem.Problem {
	wrap := func(rows [][]float64) operator.Operator {
		if form != "hidden" || len(rows) == 0 {
			return tableOperator(t, rows)
		}
		return hiddenDense(denseRows(len(rows[0]), slices.Concat(rows...)...))
	}
	problem := hiapem.Problem{
		Objective: hiapem.Quadratic(wrap(p.q), p.c), Prox: apg.Box(p.lower, p.upper), A: wrap(p.a), B: p.b, G: wrap(p.g), HL: p.hl, H: p.h,
	}
	if form == "closure" {
		problem.Objective = hiapem.Smooth(len(p.c), func(grad, x []float64) float64 {
			floats.AddTo(grad, tableTimes(p.q, x), p.c)
			return (floats.Dot(grad, x) + floats.Dot(p.c, x)) / 2
		})
	}
	return problem
}

// With a factor the answer must come. Without one the solve may stop short, but
// whatever it calls solved must be the planted answer.
func TestDisguisesDoNotChangeTheAnswer(t *testing.T) {
	seeds := uint64(12)
	if testing.Short() {
		seeds = 2
	}
	for name, disguise := range disguises {
		for form, set := range map[string]hiapem.Settings{
			"stored": {}, "matrix-free": {MatrixFree: true}, "paper": {Method: hiapem.Paper, Tol: 1e-2}, "hidden": {}, "closure": {},
		} {
			t.Run(name+"/"+form, func(t *testing.T) {
				t.Parallel()
				var solved int
				for seed := range seeds {
					p, want, _ := plantedQP(seed)
					p, back := disguise(rand.New(rand.NewPCG(seed, 5)), p)
					problem := p.inForm(t, form)
					set.MaxIterations = 10_000
					res := solveOrFatal(t, problem, set)
					if res.Status != hiapem.Solved {
						if form == "stored" || res.Status == hiapem.Infeasible || res.Status == hiapem.Unbounded {
							t.Errorf("seed %d: %s with %+v", seed, res.Status, res.KKT)
						}
						continue
					}
					solved++
					if distance := floats.Distance(back(res.X), want, math.Inf(1)); distance > max(1e-4, set.Tol) {
						t.Errorf("seed %d: solved at %g from the answer", seed, distance)
					}
					if k, err := hiapem.Check(problem, res.Point, &set); err != nil || !k.Satisfied() {
						t.Errorf("seed %d: the solution fails Check with %+v, %v", seed, k, err)
					}
				}
				if solved == 0 && !testing.Short() {
					t.Error("none was solved, so these problems test nothing")
				}
			})
		}
	}
}
