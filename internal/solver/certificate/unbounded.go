package certificate

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

const (
	// A direction whose scaled curvature is above flatCurvature is not worth
	// sharpening: a flat one lies within a few percent of the null space.
	flatCurvature = 1e-3
	// A projection onto the cone has vanished, or has arrived, when its size, or
	// its violation, has fallen by coneTolerance.
	coneTolerance = 1e-9
)

// mayRecede reports whether the problem is of the only kind that can have a ray for a
// certificate, a quadratic one, and whether d is a direction.
func (r Prover) mayRecede(d []float64) bool {
	m, length := r.Eval.Model, r.Eval.Norm(d)
	return !m.Bounded && !m.HasClosures() && !m.HasNonconvexRows && m.Box != nil && length > 0 && vec.Finite(length)
}

// TryRay checks a direction that may be a certificate, up to a little noise.
func (r Prover) TryRay(direction []float64) error {
	if !r.mayRecede(direction) {
		return nil
	}
	check := rayCheck{run: r, far: direction}
	return check.try(direction)
}

// SeekRay takes a far-flung iterate for a rough direction in which the objective
// falls for ever, and projects it onto the recession cone to get a certificate.
func (p Prover) SeekRay(far []float64) error {
	if !p.mayRecede(far) {
		return nil
	}
	r, rough := p.Run, slices.Clone(far)
	floats.Scale(1/r.Eval.Norm(far), rough)
	check := rayCheck{run: p, far: far}
	for _, flat := range check.shapes() {
		if flat && math.Abs(scaledCurvature(r, rough)) > flatCurvature {
			break
		}
		cone := model.NewEvaluator(recessionCone(r, flat), r.Eval.Pool)
		var outcome error
		err := restore(r, cone, r.Scaling.ForRows(cone), rough, func(s *restoration) bool {
			direction := s.solver.Current().X
			size := scaledNorm(r, direction)
			if size < coneTolerance*scaledNorm(r, rough) || !flat && scaledCurvature(r, direction) > flatCurvature {
				return true // nothing that falls is left of it
			}
			if s.status.Infeasibility <= coneTolerance*size || s.last {
				outcome = check.try(s.point())
			}
			return outcome != nil
		})
		err = cmp.Or(outcome, err)
		if err != nil {
			return err
		}
	}
	return nil
}

func scaledNorm(r *run.Run, d []float64) float64 {
	return math.Sqrt(r.Eval.SquaredDistance(d, nil, r.Scaling.SquaredScales))
}

// scaledCurvature returns dᵀQd against the scaled ‖d‖², which lies within about ±1.
func scaledCurvature(r *run.Run, d []float64) float64 {
	if r.Eval.Model.Q == nil {
		return 0
	}
	product := r.Judge.Work
	r.Eval.ApplyQ(product, d)
	size := scaledNorm(r, d)
	return r.Eval.Dot(d, product) / (size * size)
}

// recessionCone returns the model whose feasible points are the directions in
// which a feasible point stays feasible. With flat, Q must vanish on them too.
func recessionCone(r *run.Run, flat bool) *model.Model {
	m := r.Eval.Model
	var nullOf []operator.Operator
	if flat && m.Q != nil {
		nullOf = append(nullOf, operator.Func(m.N, m.N, r.Eval.ApplyQ, nil))
	}
	if slices.ContainsFunc(m.Quads, func(quad model.Quadratic) bool { return quad.Q != nil }) {
		nullOf = append(nullOf, rowHessians(r))
	}
	return m.RecessionCone(nullOf)
}

// rowHessians returns a positive combination of the quadratic rows' matrices.
// They are semidefinite, so it vanishes just where they all do.
func rowHessians(r *run.Run) operator.Operator {
	e, m := r.Eval, r.Eval.Model
	product := make([]float64, m.N)
	return operator.Func(m.N, m.N, func(dst, x []float64) {
		clear(dst)
		for j, curvature := range r.Scaling.RowCurvatures {
			if quad := &m.Quads[j]; quad.Q != nil && curvature > 0 {
				part := product[:quad.Size()]
				quad.Q.Apply(e.Pool, part, e.Support(quad, x))
				for k, v := range part {
					dst[quad.Variable(k)] += v / curvature
				}
			}
		}
	}, nil)
}
