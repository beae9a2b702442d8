package hiapem

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

// Check returns the residuals of any point, and their verdict under the stopping
// rule of settings. It reads only Tol, Eps, Threads and World.
//
// It applies the relative rule as it stands. Solve is stricter with a row or an
// objective whose norm is below 1, so whatever Solve calls solved passes Check.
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
	return kktOf(judge.Afresh(m.PointAt(s.x), s.multipliers, math.Inf(1))), nil
}
