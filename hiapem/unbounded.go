package hiapem

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

// seekRay takes a far-flung iterate for a rough direction in which the
// objective falls for ever, and tries to sharpen it into a certificate. It
// returns the ending Unbounded or Infeasible, or nil. Only a quadratic problem
// can have such a certificate.
func (r *run) seekRay(far []float64) error {
	length := r.norm(far)
	if r.bounded || r.function != nil || r.hasClosureRows || r.box == nil || !(length > 0) || !vec.Finite(length) {
		return nil
	}
	rough := slices.Clone(far)
	floats.Scale(1/length, rough)
	s := raySearch{run: r, far: far}
	for _, flat := range []bool{false, true} {
		if flat && (r.q == nil || math.Abs(s.curvature(rough)) > 1e-3) {
			break
		}
		cone, scale := r.recessionCone(flat)
		err := r.restore(cone, scale, rough, func(state *restoration) bool {
			direction := state.current().x
			size := s.scaledNorm(direction)
			if size < 1e-9*s.scaledNorm(rough) || !flat && s.curvature(direction) > 1e-3 {
				return true // nothing that falls is left of it
			}
			nearlyInCone := state.reading.misfit <= 1e-9*size
			return (nearlyInCone || state.last) && s.try(state.freshPoint().x) || s.err != nil
		})
		if s.err != nil {
			return s.err
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// recessionCone returns the model whose feasible points are the directions in
// which a feasible point of r stays feasible. With flat, Q must vanish on them too.
func (r *run) recessionCone(flat bool) (*model, *scaling) {
	open := func(bound float64) float64 {
		if vec.Finite(bound) {
			return 0
		}
		return bound
	}
	cone := r.withoutObjective()
	cone.lo, cone.hi, cone.blocks = nil, nil, slices.Clone(r.blocks)
	for i := range r.endLinear {
		cone.addRow(open(r.lo[i]), open(r.hi[i]))
	}
	vanish := func(op operator.Operator) {
		rows, _ := op.Dims()
		cone.blocks = append(cone.blocks, block{"", op, len(cone.lo), len(cone.lo) + rows})
		for range rows {
			cone.addRow(0, 0)
		}
	}
	if flat {
		vanish(countedQ{r.evaluator})
	}
	if slices.ContainsFunc(r.quads, func(quad quadratic) bool { return quad.Q != nil }) {
		vanish(r.constraintCurvature())
	}
	cone.endLinear, cone.endSplit, cone.quads = len(cone.lo), len(cone.lo), slices.Clone(r.quads)
	for j := range cone.quads {
		cone.quads[j].Q, cone.quads[j].D, cone.quads[j].row = nil, 0, len(cone.lo)
		cone.addRow(math.Inf(-1), 0)
	}
	lower, upper := make([]float64, r.n), make([]float64, r.n)
	for j := range lower {
		lower[j], upper[j] = open(r.box.Lower.At(j)), open(r.box.Upper.At(j))
	}
	cone.box.Lower, cone.box.Upper = vec.NewField(lower), vec.NewField(upper)
	cone.classify()

	s := setup{newEvaluator(cone, r.pool), &scaling{units: r.scaling.units, entries: r.scaling.entries}, r.clock, cone.newPoint()}
	s.evaluate(s.at)
	s.measureRows()
	for _, square := range s.rowSquares {
		s.penalties = append(s.penalties, 1/square)
	}
	return cone, s.scaling
}

// countedQ is Q as an operator whose products count as gradients.
type countedQ struct{ e *evaluator }

func (q countedQ) Dims() (rows, cols int)                    { return q.e.n, q.e.n }
func (q countedQ) Apply(_ *parallel.Pool, dst, x []float64)  { q.e.applyQ(dst, x) }
func (q countedQ) ApplyT(_ *parallel.Pool, dst, x []float64) { q.e.applyQ(dst, x) }

// constraintCurvature returns a positive combination of the constraints'
// matrices. They are semidefinite, so it vanishes just where they all do.
func (r *run) constraintCurvature() operator.Operator {
	product := make([]float64, r.n)
	return operator.Func(r.n, r.n, func(dst, x []float64) {
		clear(dst)
		for j := range r.quads {
			if quad := &r.quads[j]; quad.Q != nil && r.scaling.bends[j] > 0 {
				part := product[:quad.to-quad.from]
				quad.Q.Apply(r.pool, part, r.support(quad, x))
				for k, v := range part {
					dst[quad.variable(k)] += v / r.scaling.bends[j]
				}
			}
		}
	}, nil)
}
