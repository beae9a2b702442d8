package hiapem

import (
	"cmp"
	"context"
	"math"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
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
	model    *model
	scaling  *scaling // nil until a set-up has finished

	x, multipliers []float64 // the next start
	solvedBefore   bool      // a solve has got past its set-up, and so read any checkpoint
}

// NewSolver checks the shapes and values of p and settings. It makes no product.
func NewSolver(p Problem, settings *Settings) (*Solver, error) {
	set, err := settings.complete()
	if err = set.World.Agree(err); err != nil {
		return nil, err
	}
	m, err := newModel(p, set.World)
	if err != nil {
		return nil, err
	}
	s := &Solver{problem: p, settings: set, model: m}
	s.x, s.multipliers, err = m.unpack(set.Start)
	if err != nil {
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
	m, err := newModel(p, s.settings.World)
	if err != nil {
		return err
	}
	if m.termKind() != s.model.termKind() {
		s.scaling = nil
	}
	s.problem, s.model = p, m
	return nil
}

// A termKind is all that a set-up takes from the term h.
type termKind struct{ separable, quadraticOnBox, custom bool }

func (m *model) termKind() termKind {
	_, custom := m.prox.(prox.Custom)
	return termKind{m.box != nil, m.quadraticOnBox(), custom}
}

// Solve is the package's Solve, from the last result that was neither
// Infeasible nor Unbounded.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	return s.solveWith(ctx, func(j *job) (*Result, error) {
		result, err := j.solveStarts()
		if err != nil {
			return nil, err
		}
		s.solvedBefore = true
		if x, multipliers, unusable := s.model.unpack(result.Point); unusable == nil && !result.Status.proven() {
			s.x, s.multipliers = x, multipliers
		}
		return result, nil
	})
}

// A job is one call of Solve.
type job struct {
	*Solver
	clock       *clock
	evaluator   *evaluator
	rule        rule
	first       point // the evaluated start
	multipliers []float64
}

func (s *Solver) solveWith(ctx context.Context, solve func(*job) (*Result, error)) (result *Result, err error) {
	if s.settings.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, s.settings.TimeLimit)
		defer cancel()
	}
	j := &job{Solver: s, clock: &clock{ctx: ctx, world: s.settings.World, started: time.Now()}, rule: s.settings.plainRule()}
	j.inPhase("set-up", func() {
		var status Status
		if status, err = statusOf(j.setUp()); status != "" {
			result = j.resultAt(status, &incumbent{x: j.first.x, multipliers: j.multipliers, kkt: KKT{Dual: math.Inf(1)}})
			result.Convexity, result.Gradients = UnknownConvexity, j.evaluator.gradients
		}
	})
	setupTime := time.Since(j.clock.started)
	if result == nil && err == nil {
		j.inPhase("solve", func() { result, err = solve(j) })
	}
	if err != nil {
		return nil, err
	}
	result.SetupTime, result.SolveTime = setupTime, time.Since(j.clock.started)-setupTime
	return result, nil
}

// inPhase runs do on a pool of its own, whose goroutines inherit the profile label.
func (j *job) inPhase(phase string, do func()) {
	pprof.Do(j.clock.ctx, pprof.Labels("phase", phase), func(context.Context) {
		pool := j.settings.World.NewPool(j.settings.Threads)
		defer pool.Close()
		if j.evaluator == nil {
			j.evaluator = newEvaluator(j.model, pool)
		}
		j.evaluator.pool, j.evaluator.space = pool, vec.NewSpace(pool)
		do()
	})
}

func (j *job) setUp() (err error) {
	e := j.evaluator
	j.first, j.multipliers = e.newPoint(), slices.Clone(j.Solver.multipliers)
	copy(j.first.x, j.x)
	prox.Enter(e.prox, j.first.x)
	e.dropWrongSigns(j.multipliers)
	e.evaluate(j.first)
	if err := e.checkStart(j.first); err != nil {
		return err
	}
	if j.scaling == nil {
		if j.scaling, err = newScaling(e, j.clock, j.first, j.settings.Method, j.settings.Parameters.Rho); err != nil {
			return err
		}
	}
	slope := e.norm(e.c)
	if e.function != nil {
		slope = e.norm(j.first.grad)
	}
	j.rule.rowUnits, j.rule.objectiveUnit = j.scaling.rowUnits, min(1, cmp.Or(max(j.scaling.curvature, slope), 1))
	return nil
}

// checkStart names the part of the problem that is not finite at an evaluated start.
func (e *evaluator) checkStart(p point) error {
	var err error
	check := func(field string, values ...float64) {
		if i := firstNotFinite(values); i >= 0 && err == nil {
			err = refuse(field, "it gives %v at the start point", values[i])
		}
	}
	check("Prox", e.prox.Value(p.x))
	check("Prox", p.x...)
	objective := "Objective"
	if e.function == nil {
		objective = "Q"
	}
	check(objective, p.grad...)
	check(objective, *p.value)
	for _, b := range e.blocks {
		check(b.name, p.rows[b.from:b.to]...)
		if _, shown := b.op.(stored.Squarer); !shown {
			pulled := make([]float64, e.n)
			b.op.ApplyT(e.pool, pulled, vec.Fill(make([]float64, b.to-b.from), 1))
			check(b.name, pulled...)
		}
	}
	for _, quad := range e.quads {
		check(quad.Name, p.rows[quad.row])
	}
	if e.closures.Values != nil {
		check("Constraints.Values", p.rows[e.endLinear:e.endSplit]...)
		e.closures.JacobianT(e.partial, p.x, vec.Fill(make([]float64, e.closures.Count), 1))
		check("Constraints.JacobianT", e.partial...)
	}
	return e.world.Agree(err)
}

// newRun prepares start number start.
func (j *job) newRun(e *evaluator, start int) *run {
	r := &run{
		evaluator: e, scaling: j.scaling, clock: j.clock, settings: &j.settings, rule: j.rule,
		progress: j.settings.Progress, earlier: Progress{Start: start}, best: newIncumbent(j.model), work: make([]float64, e.n),
	}
	// The start is the answer until some point has a finite merit.
	if r.best.kkt.Dual = math.Inf(1); start == 0 {
		copy(r.best.x, j.first.x)
		copy(r.best.multipliers, j.multipliers)
	}
	return r
}

// resultAt takes over best. Unless it is certified, its residuals were only
// estimated, and are measured now.
func (j *job) resultAt(status Status, best *incumbent) *Result {
	e, k := j.evaluator, best.kkt
	if !best.certified {
		k = e.examine(j.rule, e.pointAt(best.x), best.multipliers, k.Dual, make([]float64, e.n))
	}
	return &Result{Status: status, Point: e.pack(best.x, best.multipliers), KKT: k}
}
