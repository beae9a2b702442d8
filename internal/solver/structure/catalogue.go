package structure

import (
	"context"
	"errors"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// Below smallEntries a whole factor is the last resort, whatever the pattern: it is
	// the most accurate, and its ordering takes hundredths of a second.
	smallEntries = 300_000
	// The rows of an expander can still have a small factor, if at most mostDenseShare of
	// K's entries lie in dense columns. It measured best.
	mostDenseShare = 0.05
	// Otherwise their factor is dense, and past mostDenseFill one factorisation takes minutes.
	mostDenseFill = 100_000_000
	// Forming K D⁻¹Kᵀ may take mostSchurWork operations for each entry of K.
	mostSchurWork = 20
)

// FewRows add so few outlying eigenvalues that conjugate gradients need no factor for them.
const FewRows = 100

// A Use says what a solver is wanted for.
type Use int

const (
	// NewtonSteps solve with the indefinite matrix, inside a flexible Krylov method.
	NewtonSteps Use = iota
	// Preconditioning needs the inverse of H + D + KᵀE⁻¹K to stay positive definite.
	Preconditioning
)

// DefaultFactorBytes holds the factor of a plane grid of a million variables, also under
// a stencil as wide as a plate's or elasticity's, for which no multigrid here suits.
const DefaultFactorBytes = 2_000_000_000

// Limits bound the factors that a Catalogue offers.
type Limits struct {
	// Fill is the most entries that one may have.
	Fill int
	// MatrixFree forbids a whole factor, and keeps one of the rows in proportion to
	// the problem's entries.
	MatrixFree bool
}

// matrixFreeFill times its entries is the most that the factor of a matrix-free solve may have.
const matrixFreeFill = 4

// A Catalogue lists the solvers that may suit a problem, the most promising first.
// What it offers depends on nothing but the problem, the use and the limits.
type Catalogue struct {
	eval    *model.Evaluator
	use     Use
	limits  Limits
	kinds   []kind
	entries *Entries // nil until a solver is built

	// Refused says that a factor which suits the pattern would have passed the Fill.
	Refused bool
}

type kind int

const (
	wholeFactor kind = iota
	rowFactor
	primalMultigrid
	networkMultigrid
	controlMultigrid
)

// NewCatalogue surveys the pattern of a problem with the given number of entries.
// It is collective.
func NewCatalogue(e *model.Evaluator, entries int, use Use, limits Limits) *Catalogue {
	if limits.MatrixFree {
		limits.Fill = min(limits.Fill, matrixFreeFill*entries/e.Model.World.Size())
	}
	m, c := e.Model, &Catalogue{eval: e, use: use, limits: limits}
	add := func(k kind, suits bool) {
		if suits && !slices.Contains(c.kinds, k) {
			c.kinds = append(c.kinds, k)
		}
	}
	_, shown := m.Q.(stored.Matrix)
	wholeAllowed := use == NewtonSteps && (shown || m.Q == nil) && !limits.MatrixFree
	if use == NewtonSteps && len(m.Quads) > 0 {
		add(wholeFactor, wholeAllowed)
		return c
	}
	s := newSurvey(e)
	rows := float64(s.rows)
	rowsSuit := s.rowEntries > 0 && s.schurWork <= mostSchurWork*float64(s.rowEntries) &&
		(!s.expander || rows*rows/2 <= float64(min(limits.Fill, mostDenseFill)) || s.denseShare <= mostDenseShare)
	add(wholeFactor, s.thin && wholeAllowed)
	add(rowFactor, s.thin && rowsSuit && !s.coupled && !wholeAllowed)
	add(primalMultigrid, s.laplacian && (use == Preconditioning || m.Rows() == 0))
	add(controlMultigrid, use == NewtonSteps && s.rows > 0 && s.shared == s.rows && !s.coupled)
	// With a diagonal Q, the factor of the rows is the whole one.
	add(wholeFactor, wholeAllowed && (!s.coupled && rowsSuit || s.coupled && !s.expander))
	// Rows that share no variable are orthogonal, and the diagonal does as much for them.
	linked := min(s.rows, s.shared) >= FewRows
	add(rowFactor, rowsSuit && (s.coupled && linked || !s.coupled && !wholeAllowed))
	add(networkMultigrid, use == NewtonSteps && linked && s.schurWork <= 2*float64(s.rowEntries))
	add(wholeFactor, wholeAllowed && entries <= smallEntries)
	return c
}

// Len returns the number of solvers that Build may be asked for.
func (c *Catalogue) Len() int { return len(c.kinds) }

// Entries returns the entries that the solvers read. Its first call is collective.
func (c *Catalogue) Entries() *Entries {
	if c.entries == nil {
		c.entries = Read(c.eval, c.use == NewtonSteps)
	}
	return c.entries
}

// Build returns the numbered solver, or nil if a closer look shows that it does not
// suit. An error is that of ctx.
func (c *Catalogue) Build(ctx context.Context, number int) (solver saddlepoint.Solver, err error) {
	pool, matrix := c.eval.Pool, c.Entries().Matrix
	switch c.kinds[number] {
	case wholeFactor:
		solver, err = saddlepoint.Whole(ctx, pool, matrix, c.limits.Fill)
	case rowFactor:
		// The factor invites high penalties, and each row outside it is then an outlier.
		if c.entries.Unheld < FewRows {
			solver, err = saddlepoint.Rows(ctx, pool, matrix, c.limits.Fill)
		}
	case primalMultigrid:
		solver = saddlepoint.Primal(matrix)
	case networkMultigrid:
		solver = saddlepoint.Network(pool, matrix)
	case controlMultigrid:
		solver = saddlepoint.Control(pool, matrix)
	}
	if errors.Is(err, saddlepoint.ErrOverBudget) {
		c.Refused, err = true, nil
	}
	return solver, err
}
