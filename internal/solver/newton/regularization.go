package newton

import (
	"context"
	"errors"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

const (
	// The proximal level falls from firstLevel to lastLevel, keeping below levelPerGap times
	// the relative gap. A higher one bounds a step along a flat direction, and a lower one
	// lets the steps converge as Newton's do.
	firstLevel  = 1e-10
	lastLevel   = 1e-14
	levelPerGap = 10 * firstLevel

	// A factor without pivoting loses about as many digits as its floors have zeros, so
	// leastFloor leaves the Krylov method six. A floor that was too low is multiplied by
	// floorGrowth, and then divided by floorDecay in each step, so that about one factor in
	// four is made twice at worst. At 1 it is as large as the matrix.
	leastFloor  = 1e-10
	floorGrowth = 30
	floorDecay  = 3

	// firstShift is the first to be tried (δ_w⁰ of Wächter and Biegler), and shiftGrowth
	// is small, since a shift beyond the least shortens the step. Past greatestShift no
	// curvature is to blame.
	firstShift    = 1e-4
	shiftGrowth   = 3
	greatestShift = 1e30

	// The balance may lie above that of the sizes by as much as a distant origin misleads
	// those. It may lie only a little below, since x drifts the more along a flat
	// direction the lower it is, which lowers it further.
	balanceAbove = 1e6
	balanceBelow = 100

	// A repaired factor must solve to repairedAccuracy, or its floors were too low.
	repairedAccuracy = 1e-3
)

// regularization gives the scaled proximal weights: level·balance on the variables, and
// level/balance on the forces. That disturbs both kinds of equation by the same share.
type regularization struct {
	balance                float64 // the size of the forces over that of the values
	level                  float64 // in the system that is solved
	primalFloor, dualFloor float64 // the least levels in the back end's matrix
	shift                  float64 // added on the variables to outweigh negative curvature
	// convex says that H has none, so that a wrong inertia can only come from rounding.
	// Otherwise mayShift allows a shift to grow.
	convex, mayShift bool
}

func newRegularization(level float64) regularization {
	return regularization{balance: 1, level: level, primalFloor: leastFloor, dualFloor: leastFloor, convex: true}
}

// Why no step could be found.
var (
	errSingular   = errors.New("no regularisation makes up for rounding")
	errDiverged   = errors.New("the point is too far out to measure")
	errNotMinimum = errors.New("there is negative curvature along the rows")
)

// regularize factorises for the terms until the matrix has the inertia of a minimum, and
// solve, which returns the share that it left unsolved, bears out any repaired pivots.
// Under a model of Q nothing checks a solve, so no repair will do. Each failure raises the
// weight that it blames.
func (s *system) regularize(ctx context.Context, terms []float64, reg *regularization, solve func() float64) error {
	reg.primalFloor, reg.dualFloor = max(reg.primalFloor/floorDecay, leastFloor), max(reg.dualFloor/floorDecay, leastFloor)
	for max(reg.primalFloor, reg.dualFloor) < 1 && reg.shift < greatestShift {
		inertia, err := s.factorize(ctx, terms, *reg)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil && inertia.Surplus > 0 && !reg.convex && !reg.mayShift:
			return errNotMinimum
		case err == nil && inertia.Surplus > 0 && !reg.convex:
			reg.shift = max(shiftGrowth*reg.shift, firstShift*reg.balance)
			continue
		case err == nil && inertia.Surplus == 0:
			left := solve()
			if inertia == (saddlepoint.Inertia{}) || s.model == nil && (left <= repairedAccuracy || !s.traits.Exact) {
				return ctx.Err()
			}
		}
		// Small pivots of one kind put large terms, and so noise, into those of the other.
		if inertia.RepairedRows > 0 || inertia.RepairedVariables == 0 {
			reg.primalFloor *= floorGrowth
		}
		reg.dualFloor *= floorGrowth
	}
	return errSingular
}

// rebalance weighs the forces against the values by how far the last step moved each, as
// PDLP does (Applegate et al., 2021). Unlike their sizes, that owes nothing to the origin.
// A step near the end says little, so the balance stays near that of the sizes.
// An inexact Krylov solve keeps to that, since the balance also weighs what it leaves unsolved.
func (nw *equations) rebalance() {
	bySize := nw.sizeBalance()
	if !nw.system.traits.Exact && nw.system.model == nil {
		nw.reg.balance = bySize
		return
	}
	var moved [2]float64
	nw.Eval.Pool.Reduce(nw.size, moved[:], nil, func(lo, hi int, sums, _ []float64) {
		var values, forces float64
		for j := lo; j < min(hi, nw.n); j++ {
			values += nw.step.xu[j] * nw.inverse[j] * nw.step.xu[j] * nw.inverse[j]
		}
		for i := max(lo, nw.n); i < hi; i++ {
			forces += nw.step.xu[i] * nw.scale[i] * nw.step.xu[i] * nw.scale[i]
		}
		sums[0], sums[1] = values, forces
	})
	balance := math.Sqrt(nw.reg.balance * math.Sqrt(moved[1]/moved[0]))
	if !(balance > 0) || !vec.Finite(balance) {
		balance = bySize
	}
	nw.reg.balance = min(max(balance, bySize/balanceBelow), bySize*balanceAbove)
}
