package kkt

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

// This file is the local test of each variable's stationarity.
//
// The terms of a residual grow with x and the multipliers, and both can grow without
// limit where the terms cancel: x along a flat direction of Q, and the multipliers on
// redundant rows. So terms excuse a residual only in proportion to the objective's own
// forces. Rounding beyond that is doubt, and counts against the point.

const (
	// curvatureShare tightens the part of a variable's limit that comes from Q. An
	// ill-conditioned Q turns a small residual into a large error, and the objective
	// can hide a relative fall of (residual/terms)²·κ.
	curvatureShare = 1e-2
	// A variable with a price or curvature of its own may be in tiny units, and is
	// held to its own terms down to smallestShare of the floor for those without.
	smallestShare = 1e-6
	// The rows' terms count up to mostLeverage times the objective's force, so that
	// the default tolerance still resolves four digits of that force.
	mostLeverage = 100
	// Rounding may hide coarsest of a variable's force: those same four digits.
	coarsest = 1e-4
	// Where the origin is far, the linear terms are large too, and their own rounding
	// is part of the data. Terms of up to dataLeverage times them are put down to that.
	dataLeverage = 1e3
)

// allowances hold, for each variable, what its residual may be.
type allowances struct {
	tolerated, rounding []float64
	doubt               []float64 // the rounding that is not excused
	work                float64   // Σ force·size, which is the objective's scale near the point
}

// testVariables judges stationarity under the multipliers u. It also returns the
// objective's scale near p.
func (j Judge) testVariables(p model.Point, u, sizes []float64, dualBound float64) (variables worst, work float64) {
	e, m, slopes := j.Eval, j.Eval.Model, j.Work
	e.LagrangianGradient(slopes, p, u)
	allowed := j.variableAllowances(p, u, sizes, slopes)
	switch term := m.Prox.(type) {
	case *prox.Separable:
		// A slope that presses on a bound by more than the doubt is clear of it.
		for k, slope := range slopes {
			residual := math.Abs(term.Residual(k, p.X[k], slope+allowed.doubt[k]))
			if allowed.doubt[k] > 0 {
				residual = max(residual, math.Abs(term.Residual(k, p.X[k], slope-allowed.doubt[k])))
			}
			variables.add(residual, allowed.tolerated[k], allowed.rounding[k], allowed.rounding[k])
		}
	case prox.Resolver:
		term.Resolve(p.X, slopes)
		for k, residual := range slopes {
			variables.add(math.Abs(residual)+allowed.doubt[k], allowed.tolerated[k], allowed.rounding[k], allowed.rounding[k])
		}
	default:
		distance, known := term.Distance(p.X, slopes)
		if !known {
			distance = dualBound
		}
		rounding := e.Norm(allowed.rounding)
		variables.add(distance+e.Norm(allowed.doubt), e.Norm(allowed.tolerated), rounding, rounding)
	}
	variables.gather(m.World)
	return variables, allowed.work
}

// VariableLimits returns the residual that the rule allows each variable at the
// evaluated point p. It overwrites Work with the Lagrangian's gradient.
func (j Judge) VariableLimits(p model.Point, u []float64) []float64 {
	j.Eval.LagrangianGradient(j.Work, p, u)
	if j.Rule.Eps > 0 {
		return vec.Fill(make([]float64, len(p.X)), j.Rule.Eps)
	}
	allowed := j.variableAllowances(p, u, j.sizes(p.X, j.typicalSizes(p.X)), j.Work)
	j.Eval.Space.Axpy(allowed.tolerated, 1, allowed.rounding)
	return allowed.tolerated
}

// variableAllowances takes the Lagrangian's gradient in slopes.
func (j Judge) variableAllowances(p model.Point, u, sizes, slopes []float64) allowances {
	e, m := j.Eval, j.Eval.Model
	squaredPulls, squaredCurvatures, squaredTerms := e.ColumnTerms(p, u), e.ObjectiveTerms(sizes), e.HessianTerms(u, p.X)
	forces := j.objectiveForces(p, sizes, slopes, squaredCurvatures)
	typical := math.Inf(1) // without rows nothing pulls
	if m.HasLinearRows || m.HasCurvedRows {
		typical = j.typicalForce(p.X, forces)
	}
	e.AddRowHessianTerms(squaredCurvatures, u, sizes)
	// Each result takes the place of terms that are no longer needed.
	a := allowances{tolerated: forces, rounding: squaredTerms, doubt: squaredPulls}
	linear := j.squaredQuadraticPrices(u)
	var work [1]float64
	e.Pool.Reduce(m.N, work[:], nil, func(lo, hi int, sums, _ []float64) {
		for k := lo; k < hi; k++ {
			force, curvature, price := forces[k], math.Sqrt(squaredCurvatures[k]), m.C[k]*m.C[k]
			if linear != nil {
				price += linear[k]
			}
			pull, share := max(math.Sqrt(squaredPulls[k]), curvatureShare*curvature), force
			if pull > force {
				share = max(force, typical/math.Sqrt(vec.At(j.Rule.SquaredScales, k)))
			}
			credited := min(pull, mostLeverage*share)
			rounding := roundingUlps * roundoff * math.Sqrt(squaredTerms[k]+squaredPulls[k]+p.Grad[k]*p.Grad[k]+price)
			excused := coarsest*max(force, min(pull, share)) + dataLeverage*roundingUlps*roundoff*math.Sqrt(price)
			a.tolerated[k], a.rounding[k], a.doubt[k] = max(force, credited), min(rounding, excused), max(rounding-excused, 0)
			sums[0] += (max(math.Abs(p.Grad[k]), credited) + min(curvature, credited/curvatureShare)) * sizes[k]
		}
	})
	j.tolerate(a.tolerated, squaredCurvatures)
	a.work = vec.Total(m.World, work[0])
	return a
}

// objectiveForces returns the size of what the objective adds to each variable's residual.
func (j Judge) objectiveForces(p model.Point, sizes, slopes, squaredCurvatures []float64) []float64 {
	m := j.Eval.Model
	forces := make([]float64, m.N)
	term, resolves := m.Prox.(prox.Resolver)
	if resolves && m.Box == nil { // the subgradient of h that comes nearest to balance
		copy(forces, slopes)
		term.Resolve(p.X, forces)
		j.Eval.Space.Axpy(forces, -1, slopes)
	}
	j.Eval.Pool.Range(m.N, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			ofTerm := forces[k]
			if m.Box != nil {
				ofTerm = m.Box.Weights.At(k)
			} else if !resolves {
				ofTerm = slopes[k]
			}
			forces[k] = max(math.Abs(p.Grad[k]), math.Abs(ofTerm), curvatureShare*math.Sqrt(squaredCurvatures[k]))
			if m.Function != nil {
				forces[k] = max(forces[k], j.Rule.closureScale(k, sizes[k]))
			}
		}
	})
	return forces
}

// typicalForce returns the geometric mean of the scaled forces that are not zero. A price
// that is never paid says nothing, so variables on a bound count only if there are no
// others. Without any force it is infinite, since there is then no slope to hide.
func (j Judge) typicalForce(x, forces []float64) float64 {
	const free, bound = 0, 2
	m := j.Eval.Model
	var sums [4]float64
	j.Eval.Pool.Reduce(m.N, sums[:], nil, func(lo, hi int, sums, _ []float64) {
		for k := lo; k < hi; k++ {
			if forces[k] == 0 || m.IsFixed(k) {
				continue
			}
			kind := bound
			if m.IsFree(k, x[k]) {
				kind = free
			}
			sums[kind] += vec.RoughLog2(forces[k]) + vec.RoughLog2(vec.At(j.Rule.SquaredScales, k))/2
			sums[kind+1]++
		}
	})
	m.World.Reduce(sums[:], nil)
	for _, kind := range [...]int{free, bound} {
		if sums[kind+1] > 0 {
			return math.Exp2(sums[kind] / sums[kind+1])
		}
	}
	return math.Inf(1)
}

// squaredQuadraticPrices returns the squares of what the quadratic rows' linear terms add
// to each variable's residual, or nil if there are no such rows.
func (j Judge) squaredQuadraticPrices(u []float64) []float64 {
	m := j.Eval.Model
	if len(m.Quads) == 0 {
		return nil
	}
	squares := make([]float64, m.N)
	for _, quad := range m.Quads {
		for k, c := range quad.C {
			squares[quad.Variable(k)] += u[quad.Row] * c * u[quad.Row] * c
		}
	}
	return squares
}

// tolerate turns each variable's force into what the tolerance allows its residual.
func (j Judge) tolerate(forces, squaredCurvatures []float64) {
	m, rule := j.Eval.Model, j.Rule
	var sums [2]float64
	j.Eval.Pool.Reduce(m.N, sums[:], nil, func(lo, hi int, sums, _ []float64) {
		for k := lo; k < hi; k++ {
			if size := min(max(forces[k], math.Sqrt(squaredCurvatures[k])), 1); !m.IsFixed(k) {
				sums[0] += size * size * vec.At(rule.SquaredScales, k)
				sums[1]++
			}
		}
	})
	m.World.Reduce(sums[:], nil)
	typical := sums[0] / max(sums[1], 1)
	noObjective := !vec.Anywhere(m.World, m.Q != nil || m.Function != nil || slices.ContainsFunc(m.C, func(c float64) bool { return c != 0 }))
	j.Eval.Pool.Range(m.N, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			floor := vanishingShare * min(1, math.Sqrt(typical/vec.At(rule.SquaredScales, k)))
			if noObjective {
				floor = 1
			} else if m.C[k] != 0 || squaredCurvatures[k] != 0 {
				floor *= smallestShare
			}
			forces[k] = rule.Tol * max(forces[k], floor)
		}
	})
}

// closureScale stands in for the terms of a closure's gradient, which cannot be seen.
func (r Rule) closureScale(k int, size float64) float64 {
	if r.StartSlopes == nil {
		return 1
	}
	return min(1, max(r.StartSlopes[k], r.StartCurvatures[k]*size))
}
