package barrier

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
//	[ J          -diag ]
//
// where H and J are those of the values that it was last given. Its solver works on
// a more regularised matrix, which needs no pivoting, and may be inexact. A Krylov
// method removes the difference. Both work in the user's units, in which a grid's
// matrix has the constant for its smoothest mode.
type system struct {
	problem *problem
	solver  saddlepoint.Solver
	traits  saddlepoint.Traits
	krylov  krylov

	at         *values
	curvatures []float64 // the quadratic rows' multipliers there, of the signs that their sides allow

	slopes []float64 // see measureCones; nil without cones

	// With T the diagonal of toUser, the scaled matrix is T·M·T for the user's M.
	toUser         []float64
	diagonal       []float64 // of the matrix to solve with, less Q's
	solverDiagonal []float64 // of the solver's, with Q's
	probe          model.Point
	pull           []float64

	noteCurvature func(direction, product []float64) // may be nil

	modelled       bool // the solver holds a model of Q, and its answers stand
	factorizations int
}

func newSystem(p *problem, solver saddlepoint.Solver) *system {
	m := p.eval.Model
	s := &system{
		problem: p, solver: solver, traits: solver.Traits(), curvatures: pages.Make[float64](m.Rows()),
		toUser: p.newVector(), diagonal: p.newVector(), solverDiagonal: p.newVector(), probe: m.PointAt(nil), pull: pages.Make[float64](m.N),
	}
	s.krylov = krylov{pool: p.eval.Pool, exact: s.traits.Exact, weight: p.newVector(), residual: p.newVector(), precondition: s.precondition, multiply: s.multiply}
	return s
}

// regularization gives the proximal weights as level·balance on the variables
// and level/balance on the multipliers.
type regularization struct {
	balance float64 // the size of the multipliers over that of the variables
	level   float64 // in the system that is solved
	floor   float64 // the least level in the factor
	shift   float64 // added on the variables to outweigh negative curvature
}

// linearize takes H and J from at, which must stay as it is while they are in use.
func (s *system) linearize(at *values) {
	s.at = at
	s.measureCones()
	for _, quad := range s.problem.eval.Model.Quads {
		if s.curvatures[quad.Row] = at.u[quad.Row]; !quad.Equality {
			s.curvatures[quad.Row] = max(at.u[quad.Row], 0) // which keeps a convex row's Hessian convex
		}
	}
}

// factorize takes the nonnegative diagonal terms, and reports whether the solver
// is ready: for an exact one, that the matrix has the inertia of a minimum. A curvature, if
// not nil, replaces the diagonal of Q.
func (s *system) factorize(ctx context.Context, terms, curvature []float64, reg regularization) bool {
	if s.modelled = curvature != nil; curvature == nil {
		curvature = s.problem.entries.Diagonal
	}
	p, weight := s.problem, s.krylov.weight
	root, floor := math.Sqrt(p.costScale), max(reg.level, reg.floor)
	p.each(p.size, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			sign, scale, balance, term := 1.0, p.unit[i]*root, reg.balance, terms[i]+reg.shift
			if i >= p.n {
				sign, scale, balance, term = -1, p.unit[i]/root, s.dampingShare(i)/reg.balance, terms[i]
			}
			if scale == 0 || term >= saddlepoint.Pinned {
				s.toUser[i], s.diagonal[i], s.solverDiagonal[i], weight[i] = 0, 0, sign*saddlepoint.Pinned, 0
				continue
			}
			toScaled := sign / (scale * scale)
			s.toUser[i], s.diagonal[i], s.solverDiagonal[i] = scale, (term+reg.level*balance)*toScaled, (term+floor*balance)*toScaled
			weight[i] = scale / math.Sqrt(larger(term+reg.level*balance, balance))
			if i < p.n && s.traits.Exact {
				s.solverDiagonal[i] += curvature[i]
			} else if i < p.n {
				s.solverDiagonal[i] += math.Abs(curvature[i])
			}
		}
	})
	p.entries.Linearize(s.at.at, s.curvatures)
	s.krylov.forget()
	if s.traits.Fill > 0 {
		s.factorizations++
	}
	return s.solver.Prepare(ctx, p.eval.Pool, s.solverDiagonal)
}

// toUserRHS returns entry i of a right-hand side, given in scaled units, as solve takes it.
func (s *system) toUserRHS(i int, v float64) float64 {
	if s.toUser[i] == 0 {
		return 0
	}
	return v / s.toUser[i]
}

// fromUser is the way back for entry i of a solution. It is the same map.
func (s *system) fromUser(i int, v float64) float64 { return s.toUserRHS(i, v) }

func (s *system) precondition(dst, rhs []float64) { s.solver.Solve(s.problem.eval.Pool, dst, rhs) }

// differentiate sets probe.Grad to H·dx, probe.Rows to J·dx, and probe.QuadGrads to
// each quadratic row's Hessian times dx.
func (s *system) differentiate(dx []float64, withRowHessians bool) {
	e := s.problem.eval
	s.probe.X = dx
	e.Multiply(s.probe)
	if s.noteCurvature != nil {
		s.noteCurvature(dx, s.probe.Grad)
	}
	e.QuadDerivatives(s.probe.Rows, s.at.at, dx)
	if withRowHessians {
		e.AddQuadGrads(s.probe.Grad, s.probe, s.curvatures)
	}
}

// multiply sets dst to the weighted product of the matrix with z, and returns its squared norm.
func (s *system) multiply(dst, z []float64) float64 {
	p, weight := s.problem, s.krylov.weight
	s.differentiate(z[:p.n], true)
	p.eval.JacobianT(s.pull, s.at.at, z[p.n:])
	var squared [1]float64
	p.reduce(p.size, squared[:], nil, func(lo, hi int, sums, _ []float64) {
		for j := lo; j < min(hi, p.n); j++ {
			dst[j] = weight[j] * (s.probe.Grad[j] + s.pull[j] + s.diagonal[j]*z[j])
		}
		for i := max(lo, p.n); i < hi; i++ {
			dst[i] = weight[i] * (s.probe.Rows[i-p.n] + s.diagonal[i]*z[i])
		}
		sums[0] = kernel.Dot(dst[lo:hi], dst[lo:hi])
	})
	return squared[0]
}
