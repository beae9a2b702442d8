package barrier

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// pinned is a diagonal entry so large that its unknown stays at zero. It removes
// the unknown without changing the pattern that was analysed.
const pinned = 1e60

// The limits of a Krylov solve, which measured best.
const (
	// maxKrylov bounds the iterations, each of which keeps two vectors.
	maxKrylov = 20

	// A step is slow if it leaves more than slowRatio of the residual. After
	// maxSlowSteps of them, the solve is taken to have met its rounding errors.
	slowRatio    = 0.7
	maxSlowSteps = 3
)

// system solves with the Newton matrix
//
//	[ H + diag   Jᵀ    ]
//	[ J          -diag ]
//
// where H and J are the model's as last linearized. The factor is of a more
// regularised matrix, which needs no pivoting, and a Krylov method removes the
// difference. A solve is valid only after a factorize that succeeded. If the
// model is linearized in between, it uses the new entries and the old factor.
type system struct {
	model  *model
	work   *counters
	pool   *parallel.Pool
	factor *ldl.Factor

	diagonal       []float64 // of the matrix to solve with, signs included
	factorDiagonal []float64 // of the matrix that is factored
	weight         []float64 // of each equation in the norm of the residual

	residual           []float64
	directions, images [][]float64 // the Krylov vectors, and their weighted products
}

func newSystem(m *model, work *counters, pool *parallel.Pool, factor *ldl.Factor) *system {
	return &system{
		model: m, work: work, pool: pool, factor: factor,
		diagonal: m.newVector(), factorDiagonal: m.newVector(), weight: m.newVector(), residual: m.newVector(),
	}
}

// regularization gives the proximal weights as level·balance on the variables
// and level/balance on the multipliers.
type regularization struct {
	balance float64 // the size of the multipliers over that of the variables
	level   float64 // in the system that is solved
	floor   float64 // the least level in the factor
	shift   float64 // added on the variables to outweigh negative curvature
}

// factorize takes the nonnegative diagonal terms, and reports whether the factor
// has the inertia of a minimum.
func (s *system) factorize(ctx context.Context, terms []float64, reg regularization) bool {
	n := s.model.n
	for i, term := range terms {
		if i < n {
			s.diagonal[i] = term + reg.shift + reg.level*reg.balance
			s.factorDiagonal[i] = max(s.diagonal[i], term+reg.shift+reg.floor*reg.balance)
			s.weight[i] = 1 / math.Sqrt(max(s.diagonal[i], reg.balance))
		} else {
			s.diagonal[i] = -term - reg.level/reg.balance
			s.factorDiagonal[i] = min(s.diagonal[i], -term-reg.floor/reg.balance)
			s.weight[i] = 1 / math.Sqrt(max(-s.diagonal[i], 1/reg.balance))
		}
	}
	return s.hasRightInertia(ctx, s.factorDiagonal, s.model.entries)
}

// hasRightInertia factors a matrix of the Newton pattern, and reports whether it
// has one positive eigenvalue for each variable and one negative for each row.
func (s *system) hasRightInertia(ctx context.Context, diagonal []float64, entries []Entry) bool {
	s.work.factorizations++
	return s.factor.Factorize(ctx, s.pool, diagonal, entries) == nil && s.factor.Negatives() == len(diagonal)-s.model.n
}

// solve runs the generalised conjugate residual method until the weighted
// residual has fallen by tolerance or stalls.
func (s *system) solve(ctx context.Context, dst, rhs []float64, tolerance float64) {
	clear(dst)
	floats.MulTo(s.residual, rhs, s.weight)
	first := norm(s.residual)
	last, slow := first, 0
	for k := 0; k < maxKrylov && last > tolerance*first && slow < maxSlowSteps && ctx.Err() == nil; k++ {
		direction, image := s.nextDirection(k)
		length := norm(image)
		if length == 0 || !vec.Finite(length) {
			break
		}
		floats.Scale(1/length, direction)
		floats.Scale(1/length, image)
		step := floats.Dot(image, s.residual)
		floats.AddScaled(dst, step, direction)
		floats.AddScaled(s.residual, -step, image)
		size := norm(s.residual)
		if size > slowRatio*last {
			slow++
		}
		last = size
	}
}

// nextDirection applies the factor to the residual, and makes the weighted image
// of the result orthogonal to the k earlier ones.
func (s *system) nextDirection(k int) (direction, image []float64) {
	if k == len(s.directions) {
		s.directions = append(s.directions, make([]float64, len(s.residual)))
		s.images = append(s.images, make([]float64, len(s.residual)))
	}
	direction, image = s.directions[k], s.images[k]
	floats.DivTo(direction, s.residual, s.weight)
	s.factor.Solve(direction, direction)
	floats.MulTo(image, s.diagonal, direction)
	addProduct(image, s.model.entries, direction)
	s.work.products++
	floats.Mul(image, s.weight)
	for j, earlier := range s.images[:k] {
		overlap := floats.Dot(earlier, image)
		floats.AddScaled(image, -overlap, earlier)
		floats.AddScaled(direction, -overlap, s.directions[j])
	}
	return direction, image
}
