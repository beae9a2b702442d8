package apg

import "github.com/sparseopt/sparseopt/internal/solver/prox"

// A Prox is a closed convex term h whose proximal map is cheap. The functions
// of this package make them, and the solver that receives one checks its
// arguments. It keeps the slices it was given and never writes to them. Except
// for a Custom one, it may serve several solves at once.
type Prox interface{ prox.Spec }

// Box returns the constraint lower ≤ x ≤ upper. A nil side is open, and so is a
// bound of magnitude 1e20 or more.
func Box(lower, upper []float64) Prox { return prox.Box{Lower: lower, Upper: upper} }

// L1 returns weight·‖x‖₁ on the Box of lower and upper.
func L1(weight float64, lower, upper []float64) Prox {
	return prox.Box{Weight: weight, Lower: lower, Upper: upper}
}

// WeightedL1 returns Σ weights[i]·|x[i]| on the Box of lower and upper. A weight of
// zero leaves its variable unpenalised.
func WeightedL1(weights, lower, upper []float64) Prox {
	return prox.WeightedBox{Weights: weights, Lower: lower, Upper: upper}
}

// Norm returns weight·‖x‖₂. On Blocks it is the penalty of the group lasso.
func Norm(weight float64) Prox { return prox.Norm{Weight: weight} }

// Ball returns the constraint ‖x − center‖₂ ≤ radius, which holds up to
// rounding. A nil center is the origin.
func Ball(center []float64, radius float64) Prox { return prox.Ball{Center: center, Radius: radius} }

// Simplex returns the constraint x ≥ 0, Σx = total. The sum holds up to rounding.
func Simplex(total float64) Prox { return prox.Simplex{Total: total} }

// Blocks returns the sum of terms on consecutive blocks of x: terms[k] sees the
// next sizes[k] variables as its whole vector. The sizes are positive and add up
// to the length of x. A nil term leaves its block free, and a Custom one is refused.
//
// Under MPI every rank calls Blocks, for its own variables. No block spans ranks.
func Blocks(sizes []int, terms []Prox) Prox {
	specs := make([]prox.Spec, len(terms))
	for k, term := range terms {
		specs[k] = term
	}
	return prox.Blocks{Sizes: sizes, Terms: specs}
}

// Custom returns a term of your own. The closures run on the goroutine that
// called the solver, and must not change or keep their inputs.
//
// value returns h(x): +Inf outside the domain, and finite at whatever proximal
// returns. proximal sets dst to the minimiser of h(x) + ‖x − v‖²/(2 step).
//
// distance returns the distance from −grad to ∂h(x), or an upper bound on it.
// It may be nil: the solvers then bound it with the subgradient (v − dst)/step
// that proximal reveals, but cannot judge a point that they did not produce.
//
// Under MPI the closures get this rank's block, and return the value or the
// distance for the whole vector.
func Custom(
	value func(x []float64) float64,
	proximal func(dst, v []float64, step float64),
	distance func(x, grad []float64) float64,
) Prox {
	return prox.Custom{ValueFunc: value, MapFunc: proximal, DistanceFunc: distance}
}
