package hiapem_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

func hiddenDiagonal(d []float64) operator.Operator {
	return operator.Func(len(d), len(d), func(dst, x []float64) { floats.MulTo(dst, d, x) }, nil)
}

func TestAHiddenQIsScaledFromItsProducts(t *testing.T) {
	const n = 500
	rng, d, c := rand.New(rand.NewPCG(1, 2)), make([]float64, n), make([]float64, n)
	for i := range d {
		d[i] = math.Pow(10, 6*rng.Float64()-3)
		c[i] = -d[i]
	}
	res := solveOrFatal(t, hiapem.Problem{Objective: hiapem.Quadratic(hiddenDiagonal(d), c)}, hiapem.Settings{})
	if res.Status != hiapem.Solved || res.Convexity != hiapem.Convex || res.Iterations > 20 || floats.Max(res.X)-1 > 1e-6 || 1-floats.Min(res.X) > 1e-6 {
		t.Fatalf("%s and %s after %d iterations, between %v and %v", res.Status, res.Convexity, res.Iterations, floats.Min(res.X), floats.Max(res.X))
	}
}

func TestTheDeferredSearchFindsSlightConcavity(t *testing.T) {
	const n = 60
	rng := rand.New(rand.NewPCG(1, 2))
	c, ones := make([]float64, n), make([]float64, n)
	floats.AddConst(-100, c) // the solve ends at a vertex, and sees little of Q
	floats.AddConst(1, ones)
	p := hiapem.Problem{Objective: hiapem.Quadratic(hiddenDense(denseSpectrum(rng, n, -1e-3, 4)), c), Prox: oracleBox(make([]float64, n), ones).prox}
	if res := solveOrFatal(t, p, hiapem.Settings{}); res.Status != hiapem.Solved || res.Convexity != hiapem.Nonconvex {
		t.Fatalf("%s and %s", res.Status, res.Convexity)
	}
}
