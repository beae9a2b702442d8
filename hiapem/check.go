package hiapem

import (
	"cmp"
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
)

// Check returns the residuals of any point, and their verdict under the stopping
// rule of settings. It reads only Tol, Eps, Threads and World.
//
// Whatever Solve calls solved passes Check. Solve asks more: that the objective
// has no further to fall, which no one point can show, and that the gradient of a
// Smooth objective is small beside what it was at the start.
// Outside the domain of h, Objective is +Inf and the point is not Satisfied.
// The rules for concurrent calls and for MPI are those of Solve.
func Check(p Problem, at Point, settings *Settings) (KKT, error) {
	given := cmp.Or(settings, &Settings{})
	s, err := NewSolver(p, &Settings{Tol: given.Tol, Eps: given.Eps, Threads: given.Threads, World: given.World, Start: at})
	if err != nil {
		return KKT{}, err
	}
	m := s.model
	if custom, ok := m.Prox.(prox.Custom); ok && custom.DistanceFunc == nil {
		return KKT{}, refuse("Prox", "to judge a given point, a Custom term needs its distance function")
	}
	pool := m.World.NewPool(s.settings.Threads)
	defer pool.Close()
	e := model.NewEvaluator(m, pool)
	if err := e.CheckSymmetry(); err != nil {
		return KKT{}, exported(err)
	}
	judge := kkt.Judge{Eval: e, Rule: s.settings.plainRule(), Work: make([]float64, m.N)}
	if judge.Rule.Eps == 0 {
		if judge.Rule.SquaredScales, err = scaling.Equilibrium(e, clock.New(context.Background(), m.World)); err != nil {
			return KKT{}, err
		}
	}
	point := m.PointAt(s.x)
	e.Evaluate(point)
	return kktOf(judge.Final(point, s.multipliers, math.Inf(1)).Verdict), nil
}
