package hiapem

import (
	"cmp"
	"errors"
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/starts"
	"github.com/sparseopt/sparseopt/parallel"
)

// This file translates between the exported types and the solver's own.

// check returns the model of p.
func (p Problem) check(world *parallel.World) (*model.Model, error) {
	spec := model.Spec{
		N: p.Objective.n, Q: p.Objective.q, C: p.Objective.c, Function: p.Objective.function, Prox: p.Prox, Preconditioner: p.Preconditioner,
		A: p.A, B: p.B, G: p.G, HL: p.HL, H: p.H,
		Constraints:     model.Closures{Name: "Constraints", Values: p.Constraints.Values, JacobianT: p.Constraints.JacobianT},
		Nonlinear:       model.Closures{Name: "Nonlinear", Values: p.Nonlinear.Values, JacobianT: p.Nonlinear.JacobianT},
		ConstraintCount: p.Constraints.Count, NonlinearLower: p.Nonlinear.Lower, NonlinearUpper: p.Nonlinear.Upper,
	}
	for _, quad := range p.Quadratics {
		spec.Quadratics = append(spec.Quadratics, model.Quadratic{
			Name: quad.Name, Vars: quad.Vars, Q: quad.Q, C: quad.C, D: quad.D, Equality: quad.Equality, Nonconvex: quad.Nonconvex})
	}
	m, err := model.New(spec, world)
	return m, exported(err)
}

// exported turns a refusal into an InputError, and lets any other error through.
func exported(err error) error {
	if refusal, ok := errors.AsType[*model.Refusal](err); ok {
		return (*InputError)(refusal)
	}
	return err
}

func refuse(field, format string, args ...any) error {
	return exported(model.Refuse(field, format, args...))
}

// unpack checks p and returns copies of its x and of its multipliers by row.
func (p Point) unpack(m *model.Model) (x, multipliers []float64, err error) {
	x, multipliers = make([]float64, m.N), make([]float64, m.Rows())
	fill := func(name string, dst, given []float64) error {
		if given == nil {
			return nil
		}
		copy(dst, given)
		return model.CheckVector(name, given, len(dst))
	}
	w := make([]float64, m.Rows()-m.EndLinear)
	err = cmp.Or(
		fill("X", x, p.X), fill("Y", multipliers[:m.EndA], p.Y),
		fill("Z", multipliers[m.EndA:m.EndLinear], p.Z), fill("W", w, p.W))
	copy(multipliers[m.EndClosures:], w)
	copy(multipliers[m.EndLinear:], w[len(m.Quads):])
	return x, multipliers, exported(m.World.Agree(err))
}

// pack is the inverse of unpack. It takes over x.
func pack(m *model.Model, x, multipliers []float64) Point {
	return Point{
		X: x,
		Y: slices.Concat(multipliers[:m.EndA]),
		Z: slices.Concat(multipliers[m.EndA:m.EndLinear]),
		W: slices.Concat(multipliers[m.EndClosures:], multipliers[m.EndLinear:m.EndClosures]),
	}
}

func kktOf(v kkt.Verdict) KKT {
	return KKT{
		Objective: v.Objective, Primal: v.Primal, Dual: v.Dual, Complementarity: v.Complementarity,
		Feasibility: Criterion(v.Feasibility), Stationarity: Criterion(v.Stationarity), Gap: Criterion(v.Gap),
	}
}

func certificateOf(m *model.Model, proof *certificate.Proof) Point {
	switch {
	case proof == nil:
		return Point{}
	case proof.Status == ending.Unbounded:
		return Point{X: proof.Ray}
	}
	return pack(m, nil, proof.Weights)
}

// newResult takes over the outcome's best point. Unless that is certified, its
// residuals were only estimated, and are measured now.
func newResult(job *starts.Job, outcome starts.Outcome) *Result {
	e, m, best := job.Eval, job.Eval.Model, outcome.Best
	e.Gradients = outcome.Counts.Gradients
	v := best.Verdict
	if !best.Certified {
		at := m.PointAt(best.X)
		e.Evaluate(at)
		v = kkt.Judge{Eval: e, Rule: job.Rule, Work: make([]float64, m.N)}.Final(at, best.Multipliers, v.Dual).Verdict
	}
	result := &Result{
		Status: Status(outcome.Status), Point: pack(m, best.X, best.Multipliers), KKT: kktOf(v),
		Certificate: certificateOf(m, outcome.Proof), Convexity: UnknownConvexity,
		Iterations: outcome.Counts.Iterations, Gradients: e.Gradients, Factorizations: outcome.Counts.Factorizations,
		Preconditioner: "none", Resumed: outcome.Resumed, Notes: outcome.Notes,
	}
	if outcome.Nonconvex {
		result.Convexity = Nonconvex
	} else if job.Scaling != nil {
		result.Convexity = Convexity(job.Scaling.Convexity)
	}
	switch {
	case result.Status != Solved:
	case job.Scaling.ProvedConvex:
		result.Optimality = Optimal
	case best.Searched:
		result.Optimality = LocalSolution
	default:
		result.Optimality = KKTPoint
	}
	return result
}
