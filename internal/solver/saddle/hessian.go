package saddle

import (
	"context"
	"errors"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/precond"
)

const (
	// A run may take one product for every iterationsPerStep of the solve, which keeps it
	// a small part of that, up to mostSteps, and up to stepsPerVariable for each free variable.
	iterationsPerStep = 32
	mostSteps         = 300
	stepsPerVariable  = 3
	// Against the norm of the Hessian: the error that ends Lanczos, and the
	// curvature that is told from rounding.
	resolution     = 1e-12
	leastCurvature = 1e-11
)

// negativeCurvature returns the least Ritz vector of the stiff Lagrangian's
// preconditioned Hessian on the face or, if its value is not negative, convex.
func (s *search) negativeCurvature() (direction []float64, convex bool, err error) {
	r, e, m := s.run, s.run.Eval, s.run.Eval.Model
	s.diagonal.Update(s.stiff, s.from.At, 1)
	scales, free := make([]float64, m.N), 0
	for j, inverse := range s.diagonal.InverseDiagonal() {
		if !s.face.Held[j] {
			// The preconditioner gives every variable the objective's typical curvature.
			// Its own takes that place, so that a stiff variable hides no other's concavity.
			own, square := 1/inverse, r.Scaling.SquaredScales[j]
			if s.ownCurvatures[j] > 0 {
				own = max(own-precond.TypicalCurvature/square, 0) + math.Sqrt(s.ownCurvatures[j]/square)
			}
			scales[j] = 1 / math.Sqrt(own)
			free++
		}
	}
	_, free = m.World.Locate(free)
	if free == 0 {
		return nil, true, nil
	}
	compact := s.compact(scales, free)
	weighted := make([]float64, m.Rows())
	hessian := func(dst, v []float64) {
		e.Space.Mul(s.probe.X, v, scales)
		s.face.Keep(s.probe.X)
		s.differentiate()
		e.Space.Mul(weighted, s.probe.Rows, s.diagonal.BindingPenalties())
		e.JacobianT(dst, s.from.At, weighted)
		e.Space.Axpy(dst, 1, s.probe.Grad)
		s.face.Keep(dst)
		e.Space.Mul(dst, dst, scales)
	}
	order := m.N
	if compact != nil {
		hessian, order = compact.apply, free
	}
	start := lanczos.Start(e.Pool, s.seed, order)
	steps := max(convexity.Steps(free, r.Scaling.Entries), min(r.Iterations/iterationsPerStep, mostSteps, stepsPerVariable*free))
	tolerance, least := resolution, leastCurvature
	if s.differences != nil {
		steps, tolerance, least = min(steps, free+1, leastCalls+r.Iterations/iterationsPerCall), leastDifferencedCurvature, leastDifferencedCurvature
	}
	estimate, err := r.Clock.Lanczos(e.Pool, hessian, start, lanczos.Options{MaxSteps: steps, Tol: tolerance, End: lanczos.LeastEnd})
	if errors.Is(err, lanczos.ErrNotFinite) || err == nil && estimate.Least >= -least*max(1, estimate.Greatest) {
		return nil, err == nil, nil
	}
	if err == nil {
		err = lanczos.LeastVector(context.WithoutCancel(r.Clock.Context()), e.Pool, hessian, start, estimate, start)
	}
	if err != nil {
		return nil, false, err
	}
	if compact != nil {
		start = compact.expand(start)
	}
	e.Space.Mul(start, start, scales)
	s.face.Keep(start)
	return start, false, nil
}

// differentiate sets probe.Rows to the rows' derivatives along probe.X, and
// probe.Grad to its product with the ordinary Lagrangian's Hessian.
func (s *search) differentiate() {
	e := s.run.Eval
	if s.differences != nil {
		s.differences.along(s.probe)
	} else {
		e.Multiply(s.probe)
		e.QuadDerivatives(s.probe.Rows, s.from.At, s.probe.X)
		e.AddQuadGrads(s.probe.Grad, s.probe, s.from.Multipliers)
	}
	s.face.AddCurvature(s.probe.Grad, s.probe.X)
}

// curvature splits the curvature along direction into its two sources.
func (s *search) curvature(direction []float64) (objective, penalty float64) {
	e, binding := s.run.Eval, s.diagonal.BindingPenalties()
	copy(s.probe.X, direction)
	s.differentiate()
	s.run.NoteCurvature(direction, s.probe.Grad) // the constraints only add curvature
	for i, along := range s.probe.Rows[:e.Model.Owned()] {
		penalty += binding[i] * along * along
	}
	return e.Dot(direction, s.probe.Grad), vec.Total(e.Model.World, penalty)
}
