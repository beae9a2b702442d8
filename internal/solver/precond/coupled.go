package precond

import (
	"context"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

const (
	// faintCurvature, against the objective's typical one, is added to the stored
	// diagonal of Q. It keeps M definite where Q is singular: by much for a factor, whose
	// rounding it bounds, and by next to nothing for multigrid, which must see a grid's
	// smoothest mode.
	faintCurvature     = 1e-3
	multigridCurvature = 1e-10
)

// Coupled is a Diagonal until it is given a solver of package saddlepoint. From then
// on M is the Hessian on the active face, as far as that solver sees it:
//
//   - under a factor of the rows, diag(Q) + KᵀβK on the rows that bind;
//   - under multigrid, Q plus the diagonal of the rest.
//
// Rows that the solver does not hold, such as those that reach another rank, add
// only their diagonal.
type Coupled struct {
	eval     *model.Evaluator
	scaling  *scaling.Scaling
	diagonal *Diagonal

	enabled bool // on some rank
	solver  saddlepoint.Solver
	entries *structure.Entries
	rest    *Diagonal          // of all that the solver does not hold
	shadow  *auglag.Lagrangian // the Lagrangian with no penalty on the rows that it does

	ready          bool // the solver is prepared for these terms
	terms          []float64
	rhs, solution  []float64
	previous       []float64 // the terms before the last Update
	changed        bool
	factorizations int

	dst, r    []float64 // arguments of mergeTask
	mergeTask func(lo, hi int)
}

// NewCoupled returns a Coupled that needs an Update.
func NewCoupled(e *model.Evaluator, s *scaling.Scaling) *Coupled {
	c := &Coupled{eval: e, scaling: s, diagonal: NewDiagonal(e, s)}
	c.mergeTask = c.mergeSpan
	return c
}

// Enable takes effect at the next Update. All ranks call it together, and one that
// has no solver passes nil.
func (c *Coupled) Enable(entries *structure.Entries, solver saddlepoint.Solver) {
	m := c.eval.Model
	c.enabled, c.solver, c.entries, c.rest = true, solver, entries, NewDiagonal(c.eval, c.scaling)
	c.rest.Follow(c.diagonal.learnt)
	c.shadow = auglag.New(c.eval, pages.Make[float64](m.Rows()), pages.Make[float64](m.Rows()))
	size := m.N
	if c.holdsRows() {
		size += m.Rows()
	}
	for _, v := range []*[]float64{&c.terms, &c.previous, &c.rhs, &c.solution} {
		*v = pages.Make[float64](size)
	}
}

func (c *Coupled) holdsRows() bool { return c.solver != nil && c.solver.Traits().Fill > 0 }

// TakeFactorizations returns the number of factorisations since its last call.
func (c *Coupled) TakeFactorizations() (count int) {
	count, c.factorizations = c.factorizations, 0
	return count
}

// Follow implements Preconditioner.
func (c *Coupled) Follow(inverse []float64) {
	c.diagonal.Follow(inverse)
	if c.enabled {
		c.rest.Follow(inverse)
	}
}

// Update implements Preconditioner.
func (c *Coupled) Update(l *auglag.Lagrangian, at model.Point, objectiveScale float64) {
	c.diagonal.Update(l, at, objectiveScale)
	if !c.enabled {
		return
	}
	e, m, holdsRows, own := c.eval, c.eval.Model, c.holdsRows(), c.entries.Diagonal
	e.Space.Copy(c.previous, c.terms)
	c.shadow.Weight, c.shadow.Shifted = l.Weight, l.Shifted
	e.Pool.Range(m.Rows(), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c.shadow.Penalties[i] = l.Penalties[i]
			if holdsRows && c.entries.Held[i] {
				c.shadow.Penalties[i], c.terms[m.N+i] = 0, -saddlepoint.Pinned
				if l.Binds(i) {
					c.terms[m.N+i] = -1 / l.Penalties[i]
				}
			} else if holdsRows {
				c.terms[m.N+i] = -saddlepoint.Pinned
			}
		}
	})
	if own != nil && holdsRows {
		objectiveScale *= faintCurvature
	} else if own != nil {
		objectiveScale *= multigridCurvature
	}
	c.rest.Update(c.shadow, at, objectiveScale)
	gradient, rest, inverse := c.solution[:m.N], c.rest.InverseDiagonal(), c.diagonal.InverseDiagonal()
	e.LagrangianGradient(gradient, at, l.Shifted)
	e.Pool.Range(m.N, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			c.terms[j] = 1 / rest[j]
			if own != nil && holdsRows {
				c.terms[j] += math.Abs(own[j])
			} else if own != nil { // dominance keeps M definite where Q is not
				c.terms[j] += max(own[j], c.entries.Radius(j))
			}
			if !m.IsFree(j, at.X[j]-gradient[j]*inverse[j]) {
				c.terms[j] = saddlepoint.Pinned
			}
		}
	})
	same := slices.Equal(c.terms, c.previous)
	c.changed = vec.Anywhere(m.World, !same)
	if same {
		return
	}
	c.prepare()
	if holdsRows {
		c.factorizations++
	}
}

// Changed reports whether the last Update since Enable gave another M, on any rank.
func (c *Coupled) Changed() bool { return c.changed }

// prepare is not cut short by the clock, since a solve must be able to go on after it.
func (c *Coupled) prepare() {
	if c.solver == nil {
		return
	}
	inertia, err := c.solver.Prepare(context.Background(), c.eval.Pool, c.terms)
	c.ready = err == nil && inertia.Surplus == 0
}

// InverseDiagonal implements Preconditioner.
func (c *Coupled) InverseDiagonal() []float64 { return c.diagonal.InverseDiagonal() }

// IsDiagonal implements Preconditioner.
func (c *Coupled) IsDiagonal() bool { return !c.enabled }

// Solve implements Preconditioner.
func (c *Coupled) Solve(dst, r []float64) {
	if !c.ready {
		c.diagonal.Solve(dst, r)
		return
	}
	c.eval.Space.Copy(c.rhs[:len(r)], r)
	c.solver.Solve(c.eval.Pool, c.solution, c.rhs)
	c.dst, c.r = dst, r
	c.eval.Pool.Range(len(r), c.mergeTask)
}

// mergeSpan gives the diagonal to the variables that a bound held at the last Update.
func (c *Coupled) mergeSpan(lo, hi int) {
	inverse := c.diagonal.InverseDiagonal()
	for j := lo; j < hi; j++ {
		c.dst[j] = c.solution[j]
		if c.terms[j] == saddlepoint.Pinned {
			c.dst[j] = c.r[j] * inverse[j]
		}
	}
}

// Register implements Preconditioner. In a load, it follows any Enable.
func (c *Coupled) Register(state *checkpoint.State) {
	c.diagonal.Register(state)
	if !c.enabled {
		return
	}
	m, rows := c.eval.Model, pages.Make[float64](c.eval.Model.Rows())
	copy(rows, c.terms[m.N:])
	state.Blocks("coupled.variables", c.terms[:m.N])
	m.RegisterRows(state, "coupled.rows", rows)
	if state.Loading() {
		copy(c.terms[m.N:], rows)
		c.prepare()
	}
}
