package fast

import (
	"context"
	"errors"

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
	if f.choice.couplingCost = never; found.entries != nil && left < cost {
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
	if structure.Forbidden(r.Clock.Context(), structure.Preconditioning) {
		return coupling{}, true
	}
	catalogue := structure.NewCatalogue(r.Eval, r.Scaling.Entries, structure.Preconditioning, f.limits)
	if !vec.Anywhere(world, catalogue.Len() > 0) {
		return coupling{}, true
	}
	found.entries = catalogue.Entries()
	var err error
	for number := 0; number < catalogue.Len() && found.solver == nil && err == nil; number++ {
		found.solver, err = catalogue.Build(ctx, number)
	}
	if r.FactorRefused = vec.Anywhere(world, r.FactorRefused || catalogue.Refused); !vec.Anywhere(world, found.solver != nil) {
		found.entries = nil
	}
	return found, !vec.Anywhere(world, err != nil)
}

func (f *Method) couple(c coupling) {
	f.preconditioner.Enable(c.entries, c.solver)
	// Agree hands every rank the name from the first that has one.
	var name error
	if c.solver != nil {
		name = errors.New(c.solver.Traits().Name)
	}
	f.run.Preconditioner = f.run.Eval.Model.World.Agree(name).Error()
}

// registerPreconditioner builds a coupled one again in a load, if the settings still allow it.
func (f *Method) registerPreconditioner(state *checkpoint.State) {
	coupled := !f.preconditioner.IsDiagonal()
	if state.Bools("fast.coupled", &coupled); state.Loading() && coupled && f.preconditioner.IsDiagonal() {
		f.run.Eval.Uncounted(func() {
			if found, _ := f.findCoupling(context.Background()); found.entries != nil {
				f.couple(found)
			}
		})
	}
	f.preconditioner.Register(state)
}
