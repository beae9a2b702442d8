package hiapem

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
)

// semidefiniteSlack is the negative eigenvalue, against the norm, that rounding
// the entries of a semidefinite matrix to six or seven digits can leave.
const semidefiniteSlack = 1e-6

// checkMatrices refuses a Q that is not symmetric and a constraint that is not convex.
func (s setup) checkMatrices() error {
	if s.q != nil {
		if err := s.checkSymmetry("Q", s.q, s.applyQ); err != nil {
			return err
		}
	}
	for j := range s.quads {
		if quad := &s.quads[j]; quad.Q != nil {
			if err := s.checkConvexity(quad); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *evaluator) checkSymmetry(name string, op operator.Operator, apply func(dst, x []float64)) error {
	if matrix, ok := op.(stored.Matrix); ok && matrix.Symmetric() {
		return nil
	}
	n, _ := op.Dims()
	x, y, qx, qy := lanczos.Start(e.pool, 1, n), lanczos.Start(e.pool, 2, n), make([]float64, n), make([]float64, n)
	apply(qx, x)
	apply(qy, y)
	if math.Abs(e.dot(y, qx)-e.dot(x, qy)) > 1e-10*(e.norm(qx)+e.norm(qy)) {
		return refuse(name, "the matrix is not symmetric; give both triangles, or use operator.Symmetric for (Q + Qᵀ)/2")
	}
	return nil
}

func (s setup) checkConvexity(quad *quadratic) error {
	apply := func(dst, x []float64) { quad.Q.Apply(s.pool, dst, x) }
	if err := s.checkSymmetry(quad.Name, quad.Q, apply); err != nil {
		return err
	}
	var err error
	size := quad.to - quad.from
	entries := 10 * size
	if matrix, ok := quad.Q.(stored.Matrix); ok {
		entries = matrix.Nonzeros()
		matrix.Entries(func(i, j int, v float64) {
			if i == j && v < 0 && err == nil {
				err = refuse(quad.Name, "the constraint is not convex: its matrix has %.3g on the diagonal", v)
			}
		})
	}
	if err := s.world.Agree(err); err != nil {
		return err
	}
	_, size = s.world.Locate(size)
	_, entries = s.world.Locate(entries)
	if size == 0 {
		return nil
	}
	concave := func(least, greatest float64) bool { return least < -semidefiniteSlack*greatest }
	options := lanczos.Options{MaxSteps: searchSteps(size, entries), Tol: 1e-9, End: lanczos.LeastEnd, StopBelow: concave}
	estimate, err := s.clock.spectrum(s.pool, apply, lanczos.Start(s.pool, 1, quad.to-quad.from), options)
	if err != nil {
		return blame(quad.Name, err)
	}
	if concave(estimate.Least, max(estimate.Greatest, 0)) {
		return refuse(quad.Name, "the constraint is not convex: its matrix has an eigenvalue of %.3g or less", estimate.Least)
	}
	return nil
}

// blame turns a failed estimate into an InputError, and lets an ending through.
func blame(field string, err error) error {
	if _, failure := statusOf(err); failure != nil {
		return refuse(field, "%v; rescale it if its entries are beyond 1e±150", failure)
	}
	return err
}

// hessian returns the product with the objective's Hessian at the start. For a
// closure it is a finite difference, which is zero where that is not finite.
func (s setup) hessian() func(dst, v []float64) {
	if s.function == nil {
		return s.applyQ
	}
	x, reach := make([]float64, s.n), 1e-6*(1+s.norm(s.at.x))
	return func(dst, v []float64) {
		for _, h := range []float64{reach / s.norm(v), -reach / s.norm(v)} {
			copy(x, s.at.x)
			s.space.Axpy(x, h, v)
			s.callObjective(dst, x)
			for j, before := range s.at.grad {
				dst[j] = (dst[j] - before) / h
			}
			if vec.Finite(s.norm(dst)) {
				return
			}
		}
		clear(dst)
	}
}

// objectiveCurvature returns the norm of the scaled Hessian and its least
// eigenvalue, or zero if it found none that is negative. It sets the convexity.
func (s setup) objectiveCurvature() (norm, least float64, err error) {
	if s.q == nil && s.function == nil {
		s.convexity = Convex
		return 0, 0, nil
	}
	const normSteps = 5 // enough for the norm within a few tenths
	options, slack := lanczos.Options{MaxSteps: searchSteps(s.total, s.entries), Tol: 1e-9, End: lanczos.LeastEnd}, semidefiniteSlack
	if s.convexity = Convex; s.function != nil {
		options.MaxSteps, slack, s.convexity = normSteps, 1e-3, UnknownConvexity
	}
	var steps int
	options.StopBelow = func(least, greatest float64) bool { return steps >= normSteps && least < -slack*greatest }
	hessian, roots, scaled := s.hessian(), s.roots(), make([]float64, s.n)
	apply := func(dst, x []float64) {
		steps++
		s.space.Mul(scaled, x, roots)
		hessian(dst, scaled)
		s.space.Mul(dst, dst, roots)
	}
	estimate, err := s.clock.spectrum(s.pool, apply, lanczos.Start(s.pool, 1, s.n), options)
	if err != nil {
		return 0, 0, blame("Q", err)
	}
	norm = max(estimate.Greatest, -estimate.Least)
	if estimate.Least < -slack*norm {
		s.convexity, least = Nonconvex, max(estimate.Least-estimate.LeastError, -norm)
	}
	return norm, least, nil
}

// estimateRho bounds the weak convexity for the paper's method, which needs a
// positive ρ even for a convex objective.
func (s setup) estimateRho() error {
	var estimate lanczos.Estimate
	if s.q != nil || s.function != nil {
		options := lanczos.Options{MaxSteps: 150, Tol: 1e-4, End: lanczos.LeastEnd}
		if s.function != nil {
			options.MaxSteps = 20
		}
		var err error
		if estimate, err = s.clock.spectrum(s.pool, s.hessian(), lanczos.Start(s.pool, 1, s.n), options); err != nil {
			return blame("Q", err)
		}
	}
	floor := 1e-3 * max(estimate.Greatest, s.norm(s.at.grad)/(1+s.norm(s.at.x)))
	s.rho = cmp.Or(max(estimate.LeastError-estimate.Least, floor), 1)
	return nil
}
