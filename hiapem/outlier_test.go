package hiapem_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

func storedOperator(t *testing.T, m *sparse.DOK) operator.Operator {
	t.Helper()
	op, err := operator.CSR(m.ToCSR())
	if err != nil {
		t.Fatal(err)
	}
	return op
}

// marginProblem is a soft-margin classifier whose features are all positive, which
// makes the rows far stiffer in one direction than in any other.
func marginProblem(t *testing.T, features, samples int) hiapem.Problem {
	const perSample = 20
	rng, n := rand.New(rand.NewPCG(1, 2)), features+samples
	g, curvatures, c, lower := sparse.NewDOK(samples, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range features {
		curvatures[j], lower[j] = 1, -100
	}
	for i := range samples {
		label := float64(2*rng.IntN(2) - 1)
		for range perSample {
			g.Set(i, rng.IntN(features), label/4)
		}
		g.Set(i, features+i, -1)
		c[features+i] = 1
	}
	return hiapem.Problem{
		Objective: hiapem.Quadratic(operator.Diagonal(curvatures), c), Prox: apg.Box(lower, nil),
		G: storedOperator(t, g), H: slices.Repeat([]float64{-1}, samples),
	}
}

// bisectionProblem cuts a random graph in halves. It is concave along many
// directions, which keep to its one dense row only until they meet a bound.
func bisectionProblem(t *testing.T, n int) hiapem.Problem {
	const edgesPerVertex = 3
	rng, q, c, ones := rand.New(rand.NewPCG(3, 4)), sparse.NewDOK(n, n), make([]float64, n), slices.Repeat([]float64{1}, n)
	for i := range n {
		q.Set(i, i, -2)
		for range edgesPerVertex {
			j := rng.IntN(1 + rng.IntN(n))
			q.Set(i, j, -2)
			q.Set(j, i, -2)
		}
	}
	q.DoNonZero(func(i, _ int, _ float64) { c[i]++ })
	return hiapem.Problem{
		Objective: hiapem.Quadratic(storedOperator(t, q), c), Prox: apg.Box(make([]float64, n), ones),
		A: bandedOperator(t, 1, n, 0, slices.Repeat(ones, 2)...), B: []float64{float64(n / 2)},
	}
}

func TestOneStiffDirectionCostsLittle(t *testing.T) {
	for name, c := range map[string]struct {
		problem        hiapem.Problem
		mostIterations int
	}{
		"margin":    {marginProblem(t, 2000, severalSpans), 360},
		"bisection": {bisectionProblem(t, 4*severalSpans), 300},
	} {
		set := hiapem.Settings{Eps: 1e-4, FactorMemory: 1, Threads: 1}
		want := solveOrFatal(t, c.problem, set)
		if want.Status != hiapem.Solved || want.Iterations > c.mostIterations {
			t.Errorf("%s: %s after %d iterations, want at most %d", name, want.Status, want.Iterations, c.mostIterations)
		}
		set.Threads, set.Checkpoint = 3, filepath.Join(t.TempDir(), "state")
		for set.MaxIterations = 10; set.MaxIterations < want.Iterations; set.MaxIterations += want.Iterations / 7 {
			solveOrFatal(t, c.problem, set)
		}
		set.MaxIterations = 0
		requireSameBits(t, fmt.Sprint(name, ", resumed on more threads"), solveOrFatal(t, c.problem, set), want)
	}
}
