package hiapem_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
)

// A gonum optimize.Problem under constraints: Rosenbrock's function on x₀ + x₁ ≤ 1
// and x ≥ 0.
func Example_gonum() {
	rosenbrock := functions.ExtendedRosenbrock{}
	problem := optimize.Problem{Func: rosenbrock.Func, Grad: rosenbrock.Grad}

	g, err := operator.Dense(mat.NewDense(1, 2, []float64{1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	res, err := hiapem.Solve(context.Background(), hiapem.Problem{
		Objective: hiapem.Smooth(2, func(grad, x []float64) float64 {
			problem.Grad(grad, x)
			return problem.Func(x)
		}),
		G:    g,
		H:    []float64{1},
		Prox: apg.Box([]float64{0, 0}, nil),
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: x = %.3f, objective %.4f\n", res.Status, res.X, res.Objective)
	// Output: solved: x = [0.619 0.381], objective 0.1456
}
