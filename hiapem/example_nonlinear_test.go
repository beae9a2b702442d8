package hiapem_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/hiapem"
)

// A chain of 40 links, 2 m long, hangs between two hooks that are 1.5 m apart. The
// variables are the positions of its joints, and each link keeps its length.
func ExampleNonlinear() {
	const links, length, span = 40, 2.0, 1.5
	const n = 2 * (links + 1) // x and y of each joint
	weights, start := make([]float64, n), make([]float64, n)
	lower, upper := slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	for k := range links + 1 {
		weights[2*k+1], start[2*k] = 1, span*float64(k)/links
	}
	for _, j := range []int{0, 1, n - 2, n - 1} { // the hooks
		lower[j], upper[j] = start[j], start[j]
	}
	squared := slices.Repeat([]float64{length * length / links / links}, links)
	res, err := hiapem.Solve(context.Background(), hiapem.Problem{
		Objective: hiapem.Quadratic(nil, weights),
		Prox:      apg.Box(lower, upper),
		Nonlinear: hiapem.Nonlinear{
			Lower: squared, Upper: squared,
			Values: func(dst, x []float64) {
				for k := range dst {
					dx, dy := x[2*k+2]-x[2*k], x[2*k+3]-x[2*k+1]
					dst[k] = dx*dx + dy*dy
				}
			},
			JacobianT: func(dst, x, w []float64) {
				clear(dst)
				for j := range n - 2 {
					pull := 2 * w[j/2] * (x[j+2] - x[j])
					dst[j], dst[j+2] = dst[j]-pull, dst[j+2]+pull
				}
			},
		},
	}, &hiapem.Settings{Start: hiapem.Point{X: start}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: it sags by %.2f m\n", res.Status, -res.X[links+1]) // a catenary sags by 0.589 m
	// Output: solved: it sags by 0.59 m
}
