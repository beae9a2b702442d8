package newton

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// system solves with the Newton matrix
//
//	[ H + diag   Jᵀ    ]
//	[ J          −diag ]
//
// of the derivatives that it was last given. Its back end works on a more regularised
// matrix, which needs no pivoting, and may be inexact. A Krylov method removes the
// difference, and tells how much is left.
type system struct {
	*problem
	backEnd saddlepoint.Solver
	traits  saddlepoint.Traits
	krylov  krylov

	at     *derivatives
	slopes []float64 // each curved row's squared scaled gradient, but at most 1
	// model, if not nil, replaces the diagonal of Q. The back end's answers then stand.
	model []float64

	diagonal        []float64 // of the matrix to solve with, less Q's
	backEndDiagonal []float64 // of the back end's, with Q's
	probe           model.Point
	pull            []float64

	noteCurvature func(direction, product []float64) // may be nil
	work          Work
}

// Work counts what the back end has done.
type Work struct{ Factorizations, Solves int }

func newSystem(p *problem) *system {
	s := &system{problem: p, diagonal: p.newVector(), backEndDiagonal: p.newVector(), probe: p.Eval.Model.PointAt(nil), pull: pages.Make[float64](p.n)}
	s.slopes = make([]float64, len(p.Eval.Model.Quads))
	s.krylov = krylov{pool: p.Eval.Pool, weight: p.newVector(), residual: p.newVector(), precondition: s.precondition, multiply: s.multiply}
	return s
}

func (s *system) use(backEnd saddlepoint.Solver) {
	s.backEnd, s.traits = backEnd, backEnd.Traits()
	s.krylov.exact = s.traits.Exact
}

// linearize takes H and J from at, which must stay as it is while they are in use.
func (s *system) linearize(at *derivatives) {
	s.at = at
	for j := range s.slopes {
		quad, sum := &s.Eval.Model.Quads[j], 0.0
		for k, slope := range at.at.QuadGrad(quad) {
			slope *= s.inverse[s.n+quad.Row] * s.scale[quad.Variable(k)]
			sum += slope * slope
		}
		s.slopes[j] = min(max(sum, roundoff*roundoff), 1)
	}
}

// factorize prepares for the nonnegative diagonal terms, and returns the back end's report.
func (s *system) factorize(ctx context.Context, terms []float64, reg regularization) (saddlepoint.Inertia, error) {
	weights, curvature := s.krylov.weight, s.model
	if curvature == nil && s.Eval.Model.Q != nil {
		curvature = s.Entries.Diagonal
	}
	primal, primalFloor := reg.level*reg.balance+reg.shift, max(reg.level, reg.primalFloor)*reg.balance+reg.shift
	dual, dualFloor := reg.level/reg.balance, max(reg.level, reg.dualFloor)/reg.balance
	s.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			// The residual is weighed by the root of the diagonal, as if that were at least 1 when balanced.
			switch square := s.inverse[i] * s.inverse[i]; {
			case square == 0 || terms[i] >= saddlepoint.Pinned:
				s.diagonal[i], s.backEndDiagonal[i], weights[i] = 0, math.Copysign(saddlepoint.Pinned, float64(s.n-i)-0.5), 0
			case i < s.n:
				s.diagonal[i], s.backEndDiagonal[i] = terms[i]+primal*square, terms[i]+primalFloor*square
				weights[i] = 1 / math.Sqrt(larger(s.diagonal[i], reg.balance*square))
				if curvature != nil && s.traits.Exact {
					s.backEndDiagonal[i] += curvature[i]
				} else if curvature != nil {
					s.backEndDiagonal[i] += math.Abs(curvature[i])
				}
			default:
				term := terms[i] + s.give(i)
				s.diagonal[i], s.backEndDiagonal[i] = -term-s.dualWeight(i, dual), -term-s.dualWeight(i, dualFloor)
				weights[i] = 1 / math.Sqrt(larger(-s.diagonal[i], s.dualWeight(i, 1/reg.balance)))
			}
		}
	})
	s.at.store()
	s.Entries.Matrix.Convex = reg.convex
	s.krylov.forget()
	if s.traits.Fill > 0 {
		s.work.Factorizations++
	}
	return s.backEnd.Prepare(ctx, s.Eval.Pool, s.backEndDiagonal)
}

// dualWeight returns the proximal weight on the force of index i, from a scaled one. A curved
// row's gradient may be far below the set-up's, and a fixed weight would then swamp the row.
func (s *system) dualWeight(i int, scaled float64) float64 {
	if curved := i - (s.size - len(s.slopes)); curved >= 0 {
		scaled *= s.slopes[curved]
	}
	return scaled * s.scale[i] * s.scale[i]
}

// An accuracy says how far a solve lowers its residual, under an exact back end and under
// an inexact one. Further digits cost the one a solve for several, and the other several for one.
// Zero takes the back end's answer unchecked.
type accuracy struct{ exact, inexact float64 }

var (
	// No step is taken along a predictor or from the start's equations.
	roughAccuracy = accuracy{0, 1e-1}
	// A step lowers the gap a hundredfold at best, and the next one starts from its true residual.
	stepAccuracy = accuracy{1e-7, 1e-2}
	// Two steps on the right face give all the digits that the stopping rule can use.
	faceAccuracy = accuracy{1e-8, 1e-4}
)

// solve overwrites rhs, and returns the share of the residual that it left.
func (s *system) solve(ctx context.Context, dst, rhs []float64, want accuracy) (left float64) {
	switch {
	case s.model != nil || s.traits.Exact && want.exact == 0:
		s.precondition(dst, rhs)
		return 0
	case s.traits.Exact:
		return s.krylov.solve(ctx, dst, rhs, want.exact)
	}
	return s.krylov.solve(ctx, dst, rhs, want.inexact)
}

func (s *system) precondition(dst, rhs []float64) {
	s.work.Solves++
	s.backEnd.Solve(s.Eval.Pool, dst, rhs)
}

// differentiate is that of the derivatives, along dx and into probe.
func (s *system) differentiate(dx []float64) {
	s.probe.X = dx
	s.at.differentiate(s.probe)
	if s.noteCurvature != nil {
		s.noteCurvature(dx, s.probe.Grad)
	}
}

// multiply sets dst to the weighted product of the matrix with z, and returns its squared norm.
func (s *system) multiply(dst, z []float64) float64 {
	weight := s.krylov.weight
	s.differentiate(z[:s.n])
	s.Eval.AddQuadGrads(s.probe.Grad, s.probe, s.at.curvatures)
	s.Eval.JacobianT(s.pull, s.at.at, z[s.n:])
	var squared [1]float64
	s.Eval.Pool.Reduce(s.size, squared[:], nil, func(lo, hi int, sums, _ []float64) {
		for j := lo; j < min(hi, s.n); j++ {
			dst[j] = weight[j] * (s.probe.Grad[j] + s.pull[j] + s.diagonal[j]*z[j])
		}
		for i := max(lo, s.n); i < hi; i++ {
			dst[i] = weight[i] * (s.probe.Rows[i-s.n] + s.diagonal[i]*z[i])
		}
		sums[0] = kernel.Dot(dst[lo:hi], dst[lo:hi])
	})
	return squared[0]
}
