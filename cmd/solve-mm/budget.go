package main

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/memory"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

// findMemory returns what the process may have, and makes the collector keep
// garbage within that, unless GOMEMLIMIT is set.
func findMemory() memory.Limit {
	const heapShare = 0.9 // the rest is for stacks, code and the runtime's own tables
	limit := memory.Find()
	if limit.Bytes > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(heapShare * float64(limit.Bytes)))
	}
	return limit
}

// budget keeps a solve from reaching for what does not fit. A -factor-memory
// from the user overrules it. It is collective.
func (j *job) budget(ctx context.Context, s *hiapem.Settings) context.Context {
	plan := j.memory.Plan(j.model.Shape())
	if plan.Tight {
		j.display.note(fmt.Sprintf("the solve may run out of memory: this process may have %v", j.memory))
	}
	if s.FactorMemory != 0 {
		return ctx
	}
	// The ranks must choose alike, so the poorest decides.
	const ample = 1 << 50
	shortfall := []float64{0}
	if plan.Factor > 0 {
		shortfall[0] = float64(ample - plan.Factor)
	}
	if j.world.Reduce(nil, shortfall); shortfall[0] > 0 {
		s.FactorMemory = ample - int64(shortfall[0])
	}
	var left string
	switch {
	case vec.Anywhere(j.world, !plan.Coupling):
		ctx, left = structure.Forbid(ctx, structure.Preconditioning), "factors and multigrid are"
	case !plan.Barrier && j.world.Size() == 1:
		left = "Newton steps are"
	default:
		return ctx
	}
	j.display.note(fmt.Sprintf("%s left out, since this process may have only %v; -factor-memory overrules that", left, j.memory))
	return structure.Forbid(ctx, structure.NewtonSteps)
}
