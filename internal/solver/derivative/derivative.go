// Package derivative compares a problem's closures with central differences.
package derivative

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"gonum.org/v1/gonum/floats"
)

const (
	// testDirections is enough that a wrong entry is all but sure to show in one.
	testDirections = 4
	// The steps fall tenfold between these, against the size of x.
	longestDifference  = 1e-2
	shortestDifference = 1e-9
	// A slope must agree to slopeTolerance of its own terms, plus neighbourTolerance
	// of those at the step's ends. Down to a step of shortestExcused, it may also be
	// off by what valueRounding in the two values explains.
	slopeTolerance     = 1e-6
	neighbourTolerance = 1e-8
	shortestExcused    = 1e-6
	valueRounding      = 1e-15
)

// Check returns a refusal that names the callback which disagrees with the differences
// along a few seeded directions at x. It is collective.
func Check(e *model.Evaluator, x []float64) error {
	reach := make([]float64, len(x))
	for j, v := range x {
		reach[j] = 1 + math.Abs(v)
	}
	return checker{e, x, reach}.check()
}

// CheckInside is Check at a point near x, with no call outside the bounds. It checks
// nothing under a term h that is not separable.
func CheckInside(e *model.Evaluator, x []float64) error {
	box := e.Model.Box
	if box == nil {
		return nil
	}
	center, reach := make([]float64, len(x)), make([]float64, len(x))
	for j, v := range x {
		lower, upper := box.Lower.At(j), box.Upper.At(j)
		room := min(2*longestDifference*(1+math.Abs(v)), (upper-lower)/2)
		center[j], reach[j] = min(max(v, lower+room), upper-room), room/(2*longestDifference)
	}
	return checker{e, center, reach}.check()
}

type checker struct {
	eval     *model.Evaluator
	x, reach []float64 // a direction's entries are at most reach
}

func (c checker) check() error {
	e, m := c.eval, c.eval.Model
	if m.Function != nil {
		if err := c.compare(e.CallObjective); err != nil {
			return model.Refuse("Objective", "%v", err)
		}
	}
	for _, kind := range []struct {
		name     string
		from, to int
	}{{"Constraints", m.EndLinear, m.EndConvex}, {"Nonlinear", m.EndConvex, m.EndClosures}} {
		if !vec.Anywhere(m.World, kind.to > kind.from) {
			continue
		}
		weights, values := lanczos.Start(e.Pool, 1, kind.to-kind.from), make([]float64, kind.to-kind.from)
		floats.AddConst(2, weights)
		own := slices.IndexFunc(m.Closures, func(rows model.Closures) bool { return rows.Name == kind.name })
		err := c.compare(func(grad, x []float64) float64 {
			if own < 0 { // this rank has none
				clear(grad)
				return 0
			}
			m.Closures[own].Values(vec.Fill(values, math.NaN()), x)
			m.Closures[own].JacobianT(grad, x, weights)
			return floats.Dot(weights, values)
		})
		if err != nil {
			return model.Refuse(kind.name+".JacobianT", "%v", err)
		}
	}
	return nil
}

func (c checker) compare(f func(grad, x []float64) float64) error {
	e := c.eval
	grad, moved := make([]float64, len(c.x)), make([]float64, len(c.x))
	for seed := range uint64(testDirections) {
		direction := lanczos.Start(e.Pool, seed, len(c.x))
		floats.Mul(direction, c.reach)
		// along returns f and its claimed slope at a step h, and the size of the slope's terms.
		along := func(h float64) (value, slope, size float64) {
			value = f(vec.Fill(grad, math.NaN()), floats.AddScaledTo(moved, c.x, h, direction))
			floats.Mul(grad, direction)
			return vec.Total(e.Model.World, value), e.Dot(grad, vec.Fill(moved, 1)), e.Norm(grad)
		}
		if err := compareAlong(along); err != nil {
			return err
		}
	}
	return nil
}

func compareAlong(along func(h float64) (value, slope, size float64)) error {
	value, slope, size := along(0)
	if !vec.Finite(value) || !vec.Finite(slope) {
		return errors.New("the value or the gradient is not finite at x, or the destination is not wholly overwritten")
	}
	// No one step suits every function, so agreement at any of them will do.
	closest := math.Inf(1)
	for h := longestDifference; h > shortestDifference; h /= 10 {
		ahead, slopeAhead, sizeAhead := along(h)
		behind, slopeBehind, sizeBehind := along(-h)
		// Simpson's rule for the mean slope stays accurate where the gradient vanishes.
		mismatch := (ahead-behind)/(2*h) - (slopeAhead+4*slope+slopeBehind)/6
		allowed := slopeTolerance*size + neighbourTolerance*(sizeAhead+sizeBehind)
		if h > shortestExcused { // shorter steps would excuse too much
			allowed += valueRounding * (math.Abs(ahead) + math.Abs(behind)) / h
		}
		if vec.Finite(mismatch) && math.Abs(mismatch) <= allowed {
			return nil
		}
		if math.Abs(mismatch) < math.Abs(closest) {
			closest = mismatch
		}
	}
	if !vec.Finite(closest) {
		return errors.New("it is not finite beside x; check at a point inside the domain")
	}
	return fmt.Errorf("along a test direction the gradient gives a slope of %.9g, and differences give %.9g", slope, slope+closest)
}
