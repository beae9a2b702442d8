package fast

import (
	"context"
	"strings"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// A coupling is this rank's preconditioner beyond the diagonal.
type coupling struct {
	entries *structure.Entries // nil if no rank has a solver
	solver  saddlepoint.Solver // nil if this one has none
}

// mayCouple reports whether a coupled preconditioner could serve the inner solver, and pay.
func (f *Method) mayCouple(left float64) bool {
	return left >= f.choice.couplingCost && f.choice.couplingCost < never && (f.run.Eval.Model.QuadraticOnBox() || f.status.Laboured)
}

// considerCoupling gives the inner solver a coupled preconditioner, if one suits and
// costs less than the iterations that are left.
func (f *Method) considerCoupling(left float64) error {
	r := f.run
	found, ok := f.findCoupling(r.Clock.Context())
	if !ok {
		return r.Clock.Check()
	}
	var work float64
	if found.solver != nil {
		traits := found.solver.Traits()
		work = traits.SolveWork + 2*traits.PrepareWork/refreshSteps // a subproblem's start refreshes it too
	}
	cost := coupledIterations * (1 + vec.Largest(r.Eval.Model.World, work/f.iterationWork()))
	f.choice.couplingCost = never
	if found.entries != nil && left < cost {
		f.choice.couplingCost = cost
	} else if found.entries != nil {
		f.couple(found)
		f.openSubproblem(f.estimate(), false)
	}
	return nil
}

// findCoupling reports false if ctx has ended on some rank.
func (f *Method) findCoupling(ctx context.Context) (found coupling, ok bool) {
	r, world := f.run, f.run.Eval.Model.World
	workspace := structure.NewWorkspace(r.Eval, r.Scaling.Entries, structure.Preconditioning, f.limits)
	workspace.Survey()
	if !vec.Anywhere(world, workspace.HasNext()) {
		return coupling{}, true
	}
	entries := workspace.Entries()
	solver, err := workspace.Next(ctx, func(saddlepoint.Traits) bool { return true })
	r.FactorRefused = vec.Anywhere(world, r.FactorRefused || workspace.Refused)
	if vec.Anywhere(world, solver != nil) {
		found = coupling{entries, solver}
	}
	return found, !vec.Anywhere(world, err != nil)
}

func (f *Method) couple(c coupling) {
	f.preconditioner.Enable(c.entries, c.solver)
	// The ranks' solvers may differ, so each reports that of the first which has one.
	var own []float64
	if c.solver != nil {
		for _, letter := range c.solver.Traits().Name + "\n" {
			own = append(own, float64(letter))
		}
	}
	var name []rune
	for _, letter := range vec.Gather(f.run.Eval.Model.World, own) {
		name = append(name, rune(letter))
	}
	f.run.Preconditioner, _, _ = strings.Cut(string(name), "\n")
}

// registerPreconditioner builds a coupled one again in a load, if the settings still allow it.
func (f *Method) registerPreconditioner(state *checkpoint.State) {
	coupled := !f.preconditioner.IsDiagonal()
	state.Bools("fast.coupled", &coupled)
	if state.Loading() && coupled && f.preconditioner.IsDiagonal() {
		f.run.Eval.Uncounted(func() {
			if found, _ := f.findCoupling(context.Background()); found.entries != nil {
				f.couple(found)
			}
		})
	}
	f.preconditioner.Register(state)
}
