package hiapem

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/fast"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
)

// Solve finds a KKT point of p.
//
// An error means that the input or the checkpoint was refused, and the Result
// is then nil. A limit or a cancelled context is no error: the Result has the
// best point so far, and its Status tells. A panic in one of the problem's
// closures reaches the caller.
//
// Solves may run concurrently if the closures that they share allow it. Under
// MPI every rank must call Solve, with the same settings.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	s, err := NewSolver(p, settings)
	if err != nil {
		return nil, err
	}
	return s.Solve(ctx)
}

// A Solver solves a series of problems that share their matrices. It is set up
// by its first Solve, and each later one begins where the last ended. It is not
// safe for concurrent use, and needs no closing.
type Solver struct {
	problem  Problem
	settings Settings
	model    *model.Model
	journal  *starts.Journal // nil without checkpoints

	scaling  *scaling.Scaling // nil until a set-up has finished
	measured *model.Model     // the model at that set-up
	rho      float64          // for the paper's method

	x, multipliers []float64 // the next start
}

// NewSolver checks the shapes and values of p and settings. It makes no product.
func NewSolver(p Problem, settings *Settings) (*Solver, error) {
	set, err := settings.complete()
	if err = set.World.Agree(err); err != nil {
		return nil, err
	}
	m, err := p.check(set.World)
	if err != nil {
		return nil, err
	}
	if set.Method == Paper && m.HasNonlinear {
		return nil, refusePaper("Nonlinear")
	}
	s := &Solver{problem: p, settings: set, model: m, journal: set.journal()}
	if s.x, s.multipliers, err = set.Start.unpack(m); err != nil {
		return nil, err
	}
	return s, nil
}

// An Update is new data for a Solver. A nil field keeps what the solver has.
type Update struct {
	// C is the linear term of a Quadratic objective.
	C []float64
	// B, HL and H are the sides of the linear constraints.
	B, HL, H []float64
	// Prox is the term h, and so carries new bounds.
	Prox apg.Prox
	// Start takes the place of the last result as the next first point. As in
	// Settings, its nil parts are zeros.
	Start *Point
}

// Update changes the problem for the next Solve, and keeps the slices it is
// given. If it returns an error the solver is as it was.
func (s *Solver) Update(u Update) error {
	p := s.problem
	if u.C != nil && p.Objective.function != nil {
		return refuse("C", "a Smooth objective has no linear term to update")
	}
	replace := func(old *[]float64, given []float64) {
		if given != nil {
			*old = given
		}
	}
	replace(&p.Objective.c, u.C)
	replace(&p.B, u.B)
	replace(&p.HL, u.HL)
	replace(&p.H, u.H)
	if u.Prox != nil {
		p.Prox = u.Prox
	}
	m, err := p.check(s.settings.World)
	if err != nil {
		return err
	}
	x, multipliers := s.x, s.multipliers
	if u.Start != nil {
		if x, multipliers, err = u.Start.unpack(m); err != nil {
			return err
		}
	}
	// The set-up measures closures at the start, and the stopping rule rests on that.
	if s.scaling != nil && (outgrown(s.measured, m) || u.Start != nil && m.HasClosures()) {
		s.scaling = nil
	}
	if u.Start != nil && s.scaling == nil {
		s.measured = nil // these multipliers are not of that model, and need no refit
	}
	s.problem, s.model, s.x, s.multipliers = p, m, x, multipliers
	s.journal.NoteUpdate()
	return nil
}

// Solve is the package's Solve, from the last result that was neither
// Infeasible nor Unbounded, or from the Start of a later Update.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	return s.solveWith(ctx, func(job *starts.Job) (*Result, error) {
		outcome, err := starts.Solve(job)
		if err == nil {
			err = s.settleConvexity(job, &outcome)
		}
		if err != nil {
			return nil, err
		}
		if outcome.Status == ending.Stalled && s.model.HasNonconvexRows && !outcome.Best.Verdict.Feasibility.Met() {
			outcome.Notes = append(outcome.Notes, "the constraints could not be met from this start; some are not convex, so another start may meet them")
		}
		s.auditDerivatives(job, &outcome)
		result := newResult(job, outcome)
		if outcome.Status == ending.Infeasible && s.settings.FindConflict {
			s.addConflict(result, job, outcome)
		}
		if s.settings.Method == Fast {
			result.Preconditioner = cmp.Or(outcome.Preconditioner, "diagonal")
		}
		if outcome.FactorRefused && !s.settings.MatrixFree {
			result.Notes = append(result.Notes, fmt.Sprintf(
				"a sparse factor was refused, since it would take more than the %.3g MB that a factor may have", float64(s.settings.FactorMemory)/1e6))
		}
		if x, multipliers, unusable := result.unpack(s.model); unusable == nil && !outcome.Status.Proven() {
			s.x, s.multipliers = x, multipliers
		}
		return result, nil
	})
}

func (s *Solver) newMethod(r *run.Run, at model.Point, multipliers []float64, penaltyFactor float64) run.Method {
	limits := s.settings.limits().Within(r.Clock.Context())
	if s.settings.Method == Paper {
		return newHiAPeM(newSubproblem(r, at, multipliers, s.settings.Parameters, s.rho), limits)
	}
	return fast.New(r, at, multipliers, fast.Options{PenaltyFactor: penaltyFactor, Limits: limits})
}
