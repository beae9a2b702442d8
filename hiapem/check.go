package hiapem

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"gonum.org/v1/gonum/floats"
)

// Check returns the residuals of any point, and their verdict under the stopping
// rule of settings. It reads only Tol, Eps, Threads and World.
//
// It applies the relative rule as it stands. Solve is stricter with a row or an
// objective whose norm is below 1, so whatever Solve calls solved passes Check.
// Outside the domain of h, Objective is +Inf and the point is not Satisfied.
// The rules for concurrent calls and for MPI are those of Solve.
func Check(p Problem, at Point, settings *Settings) (KKT, error) {
	given := cmp.Or(settings, &Settings{})
	s, err := NewSolver(p, &Settings{Tol: given.Tol, Eps: given.Eps, Threads: given.Threads, World: given.World, Start: at})
	if err != nil {
		return KKT{}, err
	}
	m := s.model
	if custom, ok := m.prox.(prox.Custom); ok && custom.DistanceFunc == nil {
		return KKT{}, refuse("Prox", "to judge a given point, a Custom term needs its distance function")
	}
	pool := m.world.NewPool(s.settings.Threads)
	defer pool.Close()
	e := newEvaluator(m, pool)
	if m.q != nil {
		if err := e.checkSymmetry("Q", m.q, e.applyQ); err != nil {
			return KKT{}, err
		}
	}
	for _, quad := range m.quads {
		if quad.Q != nil {
			if err := e.checkSymmetry(quad.Name, quad.Q, func(dst, x []float64) { quad.Q.Apply(pool, dst, x) }); err != nil {
				return KKT{}, err
			}
		}
	}
	return e.examine(s.settings.plainRule(), m.pointAt(s.x), s.multipliers, math.Inf(1), make([]float64, m.n)), nil
}

// CheckGradients compares the gradient of the objective, and the product with
// the Jacobian of Constraints, against central differences along a few seeded
// directions at x, which must lie inside their domain. It returns an *InputError
// that names the callback that disagrees. It runs in one process, on the calling goroutine.
func CheckGradients(p Problem, x []float64) error {
	m, err := newModel(p, nil)
	if err != nil {
		return err
	}
	if err := checkVector("X", x, m.n); err != nil {
		return err
	}
	if m.function != nil {
		if err := compareWithDifferences(m.function, x); err != nil {
			return refuse("Objective", "%v", err)
		}
	}
	if m.closures.Count > 0 {
		weights, values := lanczos.Start(nil, 1, m.closures.Count), make([]float64, m.closures.Count)
		floats.AddConst(2, weights)
		err := compareWithDifferences(func(grad, x []float64) float64 {
			m.closures.Values(vec.Fill(values, math.NaN()), x)
			m.closures.JacobianT(grad, x, weights)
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
	for seed := range uint64(4) {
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
	for h := 1e-2; h > 1e-9; h /= 10 {
		ahead, slopeAhead, sizeAhead := along(h)
		behind, slopeBehind, sizeBehind := along(-h)
		// Simpson's rule for the mean slope stays accurate where the gradient vanishes.
		misfit := (ahead-behind)/(2*h) - (slopeAhead+4*slope+slopeBehind)/6
		allowed := 1e-6*size + 1e-8*(sizeAhead+sizeBehind)
		if h > 1e-6 { // shorter steps would excuse too much
			allowed += 1e-15 * (math.Abs(ahead) + math.Abs(behind)) / h
		}
		if vec.Finite(misfit) && math.Abs(misfit) <= allowed {
			return nil
		}
		if math.Abs(misfit) < math.Abs(closest) {
			closest = misfit
		}
	}
	if !vec.Finite(closest) {
		return errors.New("it is not finite beside x; check at a point inside the domain")
	}
	return fmt.Errorf("along a test direction the gradient gives a slope of %.9g, and differences give %.9g", slope, slope+closest)
}
