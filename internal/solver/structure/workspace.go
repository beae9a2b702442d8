package structure

import (
	"context"
	"errors"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// The rows of an expander can still have a small factor, if at most mostDenseShare of
	// K's entries lie in dense columns, as under a few linking variables.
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

// Limits bound the back ends that a Workspace offers.
type Limits struct {
	// Fill is the most entries that one may have.
	Fill int
	// MatrixFree forbids a whole factor, and keeps one of the rows in proportion to
	// the problem's entries.
	MatrixFree bool
	// Forbidden marks the uses for which there is no room at all.
	Forbidden [2]bool
}

// matrixFreeFill times its entries is the most that the factor of a matrix-free solve may have.
const matrixFreeFill = 4

// A Workspace holds what rests on a problem's pattern alone, and so can outlive a solve: the
// entries in their slots, and the back ends with their orderings and factors. It offers the
// back ends that may suit, the most promising first, and builds each only when asked. What it
// offers depends on nothing but the problem, the use and the limits.
type Workspace struct {
	eval    *model.Evaluator
	size    int // the problem's entries
	use     Use
	limits  Limits
	entries *Entries // nil until a back end is built

	triedSmall, small bool
	kinds             []kind // nil until the pattern has been surveyed
	held, next        int    // the places there of backEnd, and of the next to offer
	backEnd, offered  saddlepoint.Solver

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

// NewWorkspace returns that of a problem with the given number of entries. It does no work yet.
func NewWorkspace(e *model.Evaluator, entries int, use Use, limits Limits) *Workspace {
	if limits.MatrixFree {
		limits.Fill = min(limits.Fill, matrixFreeFill*entries/e.Model.World.Size())
	}
	return &Workspace{eval: e, size: entries, use: use, limits: limits, held: -1}
}

// Small reports whether the problem has a whole factor that costs too little to matter.
// That is then the BackEnd, and there is no other.
func (w *Workspace) Small() bool {
	if w.triedSmall || w.limits.MatrixFree || w.size > model.SmallEntries {
		return w.small
	}
	w.triedSmall = true
	// It is brief, and the finding must not depend on the clock.
	whole, err := saddlepoint.Whole(context.Background(), w.eval.Pool, w.Entries().Matrix, min(model.SmallFill, w.limits.Fill))
	if err == nil && whole.Traits().PrepareWork <= model.SmallWork {
		w.small, w.backEnd, w.kinds = true, whole, []kind{}
	}
	return w.small
}

// BackEnd returns the one in use, or nil.
func (w *Workspace) BackEnd() saddlepoint.Solver { return w.backEnd }

// HasNext reports whether Next may return a back end. None follows an exact one.
func (w *Workspace) HasNext() bool {
	return (w.kinds == nil || w.next < len(w.kinds)) && (w.backEnd == nil || !w.backEnd.Traits().Exact)
}

// Next returns the first back end after the one in use that can be built and that suits, or
// nil. An error is that of ctx. Its first call is collective.
func (w *Workspace) Next(ctx context.Context, suits func(saddlepoint.Traits) bool) (saddlepoint.Solver, error) {
	w.Survey()
	for ; w.HasNext(); w.next++ {
		if w.offered == nil {
			built, err := w.build(ctx, w.kinds[w.next])
			if err != nil {
				return nil, err
			}
			w.offered = built
		}
		if w.offered != nil && suits(w.offered.Traits()) {
			return w.offered, nil
		}
		w.offered = nil
	}
	if w.backEnd == nil {
		w.entries = nil
	}
	return nil, nil
}

// TakeNext makes what Next has returned the BackEnd.
func (w *Workspace) TakeNext() {
	w.backEnd, w.offered, w.held, w.next = w.offered, nil, w.next, w.next+1
}

// Survey lists the kinds of back end that the pattern may suit, if that is yet to do. It is collective.
func (w *Workspace) Survey() {
	if w.kinds != nil {
		return
	}
	w.kinds = []kind{}
	m, newton := w.eval.Model, w.use == NewtonSteps
	add := func(k kind, suits bool) {
		if suits && !slices.Contains(w.kinds, k) {
			w.kinds = append(w.kinds, k)
		}
	}
	wholeAllowed := newton && !w.limits.MatrixFree
	if w.limits.Forbidden[w.use] || newton && len(m.Quads) > 0 {
		add(wholeFactor, wholeAllowed)
		return
	}
	s := newSurvey(w.eval)
	rows := float64(s.rows)
	rowsSuit := s.rowEntries > 0 && s.schurWork <= mostSchurWork*float64(s.rowEntries) &&
		(!s.expander || rows*rows/2 <= float64(min(w.limits.Fill, mostDenseFill)) || s.denseShare <= mostDenseShare)
	add(wholeFactor, s.thin && wholeAllowed)
	add(rowFactor, s.thin && rowsSuit && !s.coupled && !wholeAllowed)
	add(primalMultigrid, s.laplacian && (!newton || m.Rows() == 0))
	add(controlMultigrid, newton && s.rows > 0 && s.shared == s.rows && !s.coupled)
	// With a diagonal Q, the factor of the rows is the whole one.
	add(wholeFactor, wholeAllowed && (!s.coupled && rowsSuit || s.coupled && !s.expander))
	// Rows that share no variable are orthogonal, and the diagonal does as much for them.
	linked := min(s.rows, s.shared) >= FewRows
	add(rowFactor, rowsSuit && (s.coupled && linked || !s.coupled && !wholeAllowed))
	add(networkMultigrid, newton && linked && s.schurWork <= 2*float64(s.rowEntries))
	// It is the most accurate, and on a small problem its ordering is brief.
	add(wholeFactor, wholeAllowed && w.size <= model.SmallEntries)
}

// Entries returns the entries that the back ends read. Its first call is collective.
func (w *Workspace) Entries() *Entries {
	if w.entries == nil {
		w.entries = read(w.eval, w.use)
	}
	return w.entries
}

// build returns nil if a closer look shows that the kind does not suit.
func (w *Workspace) build(ctx context.Context, k kind) (solver saddlepoint.Solver, err error) {
	pool, matrix := w.eval.Pool, w.Entries().Matrix
	switch k {
	case wholeFactor:
		solver, err = saddlepoint.Whole(ctx, pool, matrix, w.limits.Fill)
	case rowFactor:
		// The factor invites high penalties, and each row outside it is then an outlier.
		if w.entries.Unheld < FewRows {
			solver, err = saddlepoint.Rows(ctx, pool, matrix, w.limits.Fill)
		}
	case primalMultigrid:
		solver = saddlepoint.Primal(matrix)
	case networkMultigrid:
		solver = saddlepoint.Network(pool, matrix)
	case controlMultigrid:
		solver = saddlepoint.Control(pool, matrix)
	}
	if errors.Is(err, saddlepoint.ErrOverBudget) {
		w.Refused, err = true, nil
	}
	return solver, err
}

// Register lists in a checkpoint how far the offers have come, for one rank. A load builds
// the back end again, unless the limits are others. It reports whether there is one.
func (w *Workspace) Register(state *checkpoint.State) (ready bool) {
	saved, held, next, surveyed := w.limits, w.held, w.next, w.kinds != nil
	fill := float64(saved.Fill)
	state.Floats("workspace.fill", &fill)
	state.Ints("workspace.places", &held, &next)
	state.Bools("workspace.flags", &saved.MatrixFree, &surveyed, &w.Refused)
	if fill != float64(w.limits.Fill) || saved.MatrixFree != w.limits.MatrixFree {
		w.Refused = false
		return false
	}
	if !state.Loading() || !surveyed || w.Small() {
		return w.backEnd != nil
	}
	w.Survey()
	if held >= 0 && held < len(w.kinds) {
		w.held = held
		w.backEnd, _ = w.build(context.Background(), w.kinds[held]) // only the context can fail it
	}
	w.next = max(next, 0)
	return w.backEnd != nil
}
