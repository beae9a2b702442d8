package kkt

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/parallel"
)

// This file is the local test of the relative rule, which judges each row and
// each variable against its own terms, so that no large number excuses another.
//
// Every variable has a size: |xⱼ|, but at most 1, so that a distant origin excuses
// nothing. A residual passes if a change of Tol times their sizes in the free
// variables explains it, or a change of Tol in the forces that act on its
// variable, or else rounding. The rows are here, and the variables in variables.go.

const (
	// roundingUlps is the error allowed to a sum, in units of the last place of the
	// 2-norm of its terms: one each for the data, x and the sum, and one to spare.
	roundingUlps = 4
	// A side that should be zero often holds what rounding left of a difference, such
	// as 3e-13 in Netlib's models. So a row may also be off by sideRounding of its
	// typical terms, taken as at most 1.
	sideRounding = 1e-11
	// A variable or force that vanishes at the solution has no size of its own. It
	// is given vanishingShare of the typical one in the scaled variables.
	vanishingShare = 1e-2
	// leastSize stands in where all of x vanishes.
	leastSize = 1e-14
)

// A worst is the residual that takes the greatest share of its limit.
type worst struct {
	criterion Criterion
	share     float64
	// excess is the greatest share that is left once the noise is taken off both sides.
	excess float64
}

// add takes a residual with what the tolerance allows it, what rounding in the data and in
// the sums allows it, and the noise: the part of that which no better point could remove.
func (w *worst) add(residual, tolerated, rounding, noise float64) {
	if limit := tolerated + rounding; residual > w.share*limit {
		w.criterion, w.share = Criterion{residual, limit}, residual/limit
	}
	if residual-noise > w.excess*tolerated {
		w.excess = (residual - noise) / tolerated
	}
}

func (w *worst) gather(world *parallel.World) {
	const most = 1e100 // keeps a residual with no allowance at all finite
	w.criterion = worstOfRanks(world, w.criterion, w.share)
	w.share, w.excess = vec.Largest(world, w.share), vec.Largest(world, min(w.excess, most))
}

// typicalSizes returns the size that each variable would have if it were like the
// others in the scaled variables, but at most 1.
func (j Judge) typicalSizes(x []float64) []float64 {
	m, squaredScales := j.Eval.Model, j.Rule.SquaredScales
	var sums [2]float64
	for k, v := range x {
		if size := min(math.Abs(v), 1); !m.IsFixed(k) {
			sums[0] += size * size / vec.At(squaredScales, k)
			sums[1]++
		}
	}
	m.World.Reduce(sums[:], nil)
	mean, typical := sums[0]/max(sums[1], 1), make([]float64, len(x))
	for k := range typical {
		typical[k] = min(1, math.Sqrt(mean*vec.At(squaredScales, k)))
	}
	return typical
}

// sizes turns the typical sizes into those of the variables at x, which are zero at a bound.
func (j Judge) sizes(x, typical []float64) []float64 {
	box, sizes := j.Eval.Model.Box, typical
	for k, v := range x {
		sizes[k] = max(min(math.Abs(v), 1), vanishingShare*typical[k], leastSize)
		if box != nil {
			lower, upper := box.Lower.At(k), box.Upper.At(k)
			sizes[k] = max(0, min(sizes[k], upper-lower, min(v-lower, upper-v)/j.Rule.Tol))
		}
	}
	return sizes
}

// rowAllowances returns what the tolerance, and what rounding, allows each row at
// p. It also returns the size of each variable.
func (j Judge) rowAllowances(p model.Point) (tolerated, rounding, sizes []float64) {
	sizes = j.typicalSizes(p.X)
	typical := j.Eval.RowTerms(p, sizes)
	sizes = j.sizes(p.X, sizes)
	tolerated, rounding = j.Eval.RowTerms(p, sizes), j.Eval.ValueTerms(p)
	for i, value := range p.Rows {
		tolerated[i] = j.Rule.Tol * math.Sqrt(tolerated[i])
		rounding[i] = roundingUlps*roundoff*math.Sqrt(rounding[i]+value*value) + sideRounding*min(1, cmp.Or(math.Sqrt(typical[i]), 1))
	}
	return tolerated, rounding, sizes
}

// RowLimits returns the violation that the relative rule allows each row at the
// evaluated point p. Under the absolute rule they are zeros.
func (j Judge) RowLimits(p model.Point) []float64 {
	m := j.Eval.Model
	if j.Rule.Eps > 0 {
		return make([]float64, m.Rows())
	}
	limits, rounding, _ := j.rowAllowances(p)
	for i, value := range p.Rows {
		limits[i] = min(limits[i]+rounding[i], j.Rule.rowLimit(m, i, min(max(value, m.Lo[i]), m.Hi[i])))
	}
	return limits
}

// Feasible reports whether the evaluated point p meets the rule's demands on the rows.
func (j Judge) Feasible(p model.Point) bool {
	m := j.Eval.Model
	j.Rule.Aim = Aim{}
	if met := j.Given(p, make([]float64, m.Rows()), 0, 0).Feasibility.Met(); !met || j.Rule.Eps > 0 {
		return met
	}
	ok := true
	for i, limit := range j.RowLimits(p) {
		ok = ok && p.Rows[i] >= m.Lo[i]-limit && p.Rows[i] <= m.Hi[i]+limit
	}
	return !vec.Anywhere(m.World, !ok)
}

// testRows judges the rows. It also returns u without the multipliers of rows that
// are not at their side, and the greatest share of its limit by which one is not.
func (j Judge) testRows(p model.Point, u, tolerated, rounding []float64) (rows worst, binding []float64, slack float64) {
	m := j.Eval.Model
	binding = slices.Clone(u)
	var loose worst
	for i, value := range p.Rows {
		noise := rounding[i]
		if i >= m.EndClosures {
			noise = min(noise, j.quadraticNoise(p, &m.Quads[i-m.EndClosures]))
		}
		rows.add(math.Abs(value-min(max(value, m.Lo[i]), m.Hi[i])), tolerated[i], rounding[i], noise)
		if u[i] == 0 || m.Lo[i] == m.Hi[i] {
			continue
		}
		// Rounded data can leave no feasible point, but they never force a row to be slack.
		inside := math.Copysign(1, u[i]) * (m.Side(i, u[i]) - value)
		if inside > tolerated[i]+noise {
			binding[i] = 0
			loose.add(inside, tolerated[i], noise, noise)
		} else {
			rows.add(inside, tolerated[i], noise, noise)
		}
	}
	rows.gather(m.World)
	loose.gather(m.World)
	return rows, binding, loose.excess
}

// quadraticNoise bounds the error in a quadratic row's value that the evaluator leaves.
func (j Judge) quadraticNoise(p model.Point, quad *model.Quadratic) float64 {
	if !j.Eval.Model.Sharpens(quad) {
		return math.Inf(1)
	}
	var terms float64
	for k, slope := range p.QuadGrad(quad) {
		terms += math.Abs(slope * p.X[quad.Variable(k)])
	}
	return model.Cancellation*roundingUlps*roundoff*terms + sideRounding
}
