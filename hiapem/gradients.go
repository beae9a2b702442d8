package hiapem

import (
	"errors"
	"fmt"
	"math"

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

// CheckGradients compares the gradient of the objective, and the product with
// the Jacobian of Constraints, against central differences along a few seeded
// directions at x, which must lie inside their domain. It returns an *InputError
// that names the callback that disagrees. It runs in one process, on the calling goroutine.
func CheckGradients(p Problem, x []float64) error {
	m, err := p.check(nil)
	if err != nil {
		return err
	}
	if err := model.CheckVector("X", x, m.N); err != nil {
		return exported(err)
	}
	if m.Function != nil {
		if err := compareWithDifferences(m.Function, x); err != nil {
			return refuse("Objective", "%v", err)
		}
	}
	if m.Closures.Count > 0 {
		weights, values := lanczos.Start(nil, 1, m.Closures.Count), make([]float64, m.Closures.Count)
		floats.AddConst(2, weights)
		err := compareWithDifferences(func(grad, x []float64) float64 {
			m.Closures.Values(vec.Fill(values, math.NaN()), x)
			m.Closures.JacobianT(grad, x, weights)
			return floats.Dot(weights, values)
		}, x)
		if err != nil {
			return refuse("Constraints.JacobianT", "%v", err)
		}
	}
	return nil
}

func compareWithDifferences(f func(grad, x []float64) float64, x []float64) error {
	grad, moved := make([]float64, len(x)), make([]float64, len(x))
	for seed := range uint64(testDirections) {
		direction := lanczos.Start(nil, seed, len(x))
		for j, v := range x {
			direction[j] *= 1 + math.Abs(v)
		}
		// along returns f and its claimed slope at a step h, and the size of the slope's terms.
		along := func(h float64) (value, slope, size float64) {
			value = f(vec.Fill(grad, math.NaN()), floats.AddScaledTo(moved, x, h, direction))
			floats.Mul(grad, direction)
			return value, floats.Dot(grad, vec.Fill(moved, 1)), floats.Norm(grad, 2)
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
