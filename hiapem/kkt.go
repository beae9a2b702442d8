package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A rule is a stopping rule: absolute if eps is positive, and otherwise relative.
type rule struct {
	eps, tol float64
	// The relative rule's limits are tol·(unit + size). A unit is 1, or the
	// norm of a row or objective that is smaller, so that tiny units excuse nothing.
	objectiveUnit float64
	rowUnits      []float64 // nil means ones
}

// rowLimit returns the violation that the relative rule allows row i, whose
// nearest feasible value is given.
func (m *model) rowLimit(r rule, i int, nearest float64) float64 {
	if i >= m.endSplit {
		nearest = m.quads[i-m.endSplit].D
	}
	return r.tol * (vec.At(r.rowUnits, i) + math.Abs(nearest))
}

// judge is the KKT test, of an evaluated point with multipliers u whose dual
// residual is given. Every verdict of every method comes from here.
func (e *evaluator) judge(r rule, p point, u []float64, proxValue, dual float64) KKT {
	const (
		squaredPrimal = iota
		complementarity
		equalityGap
		squaredGradient
		squaredCost
	)
	var sums [5]float64
	worst, worstShare := Criterion{Limit: r.tol}, 0.0
	for i, value := range p.rows[:e.owned()] {
		nearest := min(max(value, e.lo[i]), e.hi[i])
		violation := math.Abs(value - nearest)
		sums[squaredPrimal] += violation * violation
		if limit := e.rowLimit(r, i, nearest); violation > worstShare*limit {
			worst, worstShare = Criterion{violation, limit}, violation/limit
		}
		if i < e.endA {
			sums[equalityGap] += u[i] * (value - nearest)
		} else if u[i] != 0 {
			sums[complementarity] += math.Abs(u[i] * (value - e.side(i, u[i])))
		}
	}
	if r.eps == 0 {
		sums[squaredGradient], sums[squaredCost] = e.space.SquaredDistance(p.grad, e.c, nil), e.space.Dot(e.c, e.c)
	}
	e.world.Reduce(sums[:], nil)

	k := KKT{Objective: *p.value + proxValue, Primal: math.Sqrt(sums[squaredPrimal]), Dual: dual, Complementarity: sums[complementarity]}
	if r.eps > 0 {
		k.Feasibility, k.Stationarity, k.Gap = Criterion{k.Primal, r.eps}, Criterion{dual, r.eps}, Criterion{k.Complementarity, r.eps}
		return k
	}
	k.Feasibility = e.worstOfRanks(worst, worstShare)
	if !vec.Finite(k.Primal) {
		k.Feasibility.Value = k.Primal
	}
	k.Stationarity = Criterion{dual, r.tol * (r.objectiveUnit + math.Sqrt(max(sums[squaredGradient], sums[squaredCost])))}
	k.Gap = Criterion{math.Abs(sums[equalityGap]) + k.Complementarity, r.tol * (r.objectiveUnit + math.Abs(k.Objective))}
	return k
}

func (m *model) worstOfRanks(own Criterion, share float64) Criterion {
	if m.world.Size() == 1 {
		return own
	}
	worstShare := vec.Largest(m.world, share)
	if share != worstShare {
		own.Limit = 0
	}
	limit := vec.Largest(m.world, own.Limit)
	return Criterion{worstShare * limit, limit}
}

// examine evaluates p afresh and judges it. For a term h that cannot measure the
// distance to its subdifferential, dualBound stands in. work is overwritten.
func (e *evaluator) examine(r rule, p point, u []float64, dualBound float64, work []float64) KKT {
	e.evaluate(p)
	return e.judgeEvaluated(r, p, u, dualBound, work)
}

func (e *evaluator) judgeEvaluated(r rule, p point, u []float64, dualBound float64, work []float64) KKT {
	e.pull(work, p, u)
	e.space.Axpy(work, 1, p.grad)
	dual, known := e.prox.Distance(p.x, work)
	if !known {
		dual = dualBound
	}
	return e.judge(r, p, u, e.prox.Value(p.x), dual)
}

// merit is the factor by which the worst criterion passes its limit.
func (k KKT) merit() float64 {
	worst := max(k.Feasibility.share(), k.Stationarity.share(), k.Gap.share())
	if !vec.Finite(worst + k.Objective) {
		return math.Inf(1)
	}
	return worst
}

func (c Criterion) share() float64 { return c.Value / c.Limit }
