//go:build !race

package hiapem_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

// A heater steers a body that radiates, y′ = u − y − y³, along a target for 50,000 time
// steps. The variables are every y and then every u. No Jacobian is stored.
func Example_nonlinearControl() {
	const steps, dt, price = 50_000, 0.5, 0.1
	curvatures, costs := slices.Repeat([]float64{1}, 2*steps), make([]float64, 2*steps)
	lower, upper := slices.Repeat([]float64{math.Inf(-1)}, 2*steps), slices.Repeat([]float64{math.Inf(1)}, 2*steps)
	for k := range steps {
		costs[k] = -(1 + math.Sin(dt*float64(k)/5)) // minus the target
		curvatures[steps+k], lower[steps+k], upper[steps+k] = price, 0, 2
	}
	zeros := make([]float64, steps)
	res, err := hiapem.Solve(context.Background(), hiapem.Problem{
		Objective: hiapem.Quadratic(operator.Diagonal(curvatures), costs),
		Prox:      apg.Box(lower, upper),
		Nonlinear: hiapem.Nonlinear{ // implicit Euler steps from y = 0
			Lower: zeros, Upper: zeros,
			Values: func(dst, x []float64) {
				before := 0.0
				for k, y := range x[:steps] {
					dst[k], before = y-before-dt*(x[steps+k]-y-y*y*y), y
				}
			},
			JacobianT: func(dst, x, w []float64) {
				for k, y := range x[:steps] {
					if dst[k], dst[steps+k] = w[k]*(1+dt*(1+3*y*y)), -dt*w[k]; k > 0 {
						dst[k-1] -= w[k]
					}
				}
			},
		},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	// Full power holds y at 1, where y + y³ = 2.
	fmt.Printf("%s: y reaches %.3f\n", res.Status, floats.Max(res.X[:steps]))
	// Output: solved: y reaches 1.000
}
