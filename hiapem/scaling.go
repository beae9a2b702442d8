package hiapem

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A scaling is what the set-up learns of a problem's units. The data are never
// rescaled: the scaling enters through the preconditioner and the penalties, so
// iterates, bounds and residuals all stay in the user's own units.
type scaling struct {
	// units[j] is the square of variable j's scale. In the scaled variables the
	// objective's Hessian has a norm of about 1.
	units      []float64
	rowSquares []float64 // the squared norms of the rows' scaled gradients
	penalties  []float64 // the first penalties, which give the rows together a norm of about 1
	bends      []float64 // the typical scaled curvature of each quadratic constraint

	concavity float64 // ρ in the scaled variables
	convexity Convexity
	rho       float64 // ρ in the user's variables, for the paper's method

	// For the relative rule: the rows' norms, at most 1, and the objective's curvature.
	rowUnits  []float64
	curvature float64

	entries   int // see model.size
	allStored bool
}

// A setup computes a scaling.
type setup struct {
	*evaluator
	*scaling
	clock *clock
	at    point // the evaluated start
}

func newScaling(e *evaluator, c *clock, at point, method Method, givenRho float64) (*scaling, error) {
	s := setup{e, &scaling{units: vec.Fill(make([]float64, e.n), 1), rho: givenRho}, c, at}
	s.entries, s.allStored = e.size()
	if err := s.checkMatrices(); err != nil {
		return nil, err
	}
	s.measureRows()
	s.rowUnits = make([]float64, len(e.lo))
	for i, square := range s.rowSquares {
		s.rowUnits[i] = min(1, math.Sqrt(square))
	}
	if method == Paper && givenRho == 0 {
		if err := s.estimateRho(); err != nil {
			return nil, err
		}
	}
	for _, stage := range []func() error{s.equilibrate, s.normaliseObjective, s.choosePenalties} {
		if err := stage(); err != nil {
			return nil, err
		}
	}
	return s.scaling, nil
}

// equilibrate is Ruiz's iteration in the 2-norm on [Q Kᵀ; K 0], with Q at unit
// mean size and the rows of K at unit norm, so that the units of the objective
// and of each row make no difference. It needs the entries, and a term h that
// takes a diagonal metric.
func (s setup) equilibrate() error {
	q, ok := s.q.(stored.Squarer)
	ok = s.function == nil && s.box != nil && (ok || s.q == nil)
	for _, b := range s.blocks {
		_, squarer := b.op.(stored.Squarer)
		ok = ok && squarer
	}
	if !ok {
		return nil
	}
	columns, part, weights := make([]float64, s.n), make([]float64, s.n), make([]float64, s.endLinear)
	for pass := range 12 {
		if err := s.clock.check(); err != nil {
			return err
		}
		clear(columns)
		if q != nil {
			s.gradients++ // not a product with Q, but as dear as one
			q.ApplySquares(s.pool, part, s.units)
			s.space.Mul(part, part, s.units)
			mean, _, greatest := s.spread(part)
			if pass == 0 {
				s.curvature = math.Sqrt(greatest)
			}
			s.space.Axpy(columns, 1/cmp.Or(mean, 1), part)
		}
		for _, b := range s.blocks {
			matrix, rows := b.op.(stored.Squarer), weights[b.from:b.to]
			matrix.ApplySquares(s.pool, rows, s.units)
			for i, square := range rows {
				rows[i] = 1 / cmp.Or(square, 1)
			}
			matrix.ApplySquaresT(s.pool, part, rows)
			s.space.Mul(part, part, s.units)
			s.space.Axpy(columns, 1, part)
		}
		mean, least, greatest := s.spread(columns)
		if greatest <= 16*least || !vec.Finite(mean) {
			break
		}
		for j, square := range columns {
			if square > 0 {
				s.units[j] *= math.Sqrt(mean / square)
			}
		}
	}
	return nil
}

// spread returns the mean, least and greatest of the positive entries of v.
func (s setup) spread(v []float64) (mean, least, greatest float64) {
	var sums, maxes [2]float64
	least = math.Inf(1)
	for _, value := range v {
		if value > 0 {
			sums[0] += value
			sums[1]++
			least, greatest = min(least, value), max(greatest, value)
		}
	}
	maxes = [2]float64{1 / least, greatest}
	s.world.Reduce(sums[:], maxes[:])
	return sums[0] / max(sums[1], 1), 1 / maxes[0], maxes[1]
}

// normaliseObjective divides the units by the objective's scale.
func (s setup) normaliseObjective() error {
	s.measureRows()
	scale, least, err := s.objectiveScale()
	if err != nil {
		return err
	}
	if !vec.Finite(scale) {
		return refuse("Objective", "its scale overflows; rescale the problem")
	}
	for _, v := range [][]float64{s.units, s.rowSquares, s.bends} {
		for i := range v {
			v[i] /= scale
		}
	}
	s.concavity = -least / scale
	if s.function != nil {
		s.concavity = max(s.concavity, 0.1) // it may be concave elsewhere
	}
	return nil
}

// objectiveScale returns the norm of the scaled Hessian, and its least eigenvalue
// if that is negative. For a nearly linear objective, a share of its slope over
// the problem's extent stands in for the norm.
func (s setup) objectiveScale() (scale, least float64, err error) {
	norm, least, err := s.objectiveCurvature()
	s.curvature = cmp.Or(s.curvature, norm)
	var sums [2]float64
	const squaredSlope, squaredExtent = 0, 1
	for j, unit := range s.units {
		sums[squaredSlope] += s.at.grad[j] * s.at.grad[j] * unit
		sums[squaredExtent] += s.at.x[j] * s.at.x[j] / unit
	}
	for i := range s.owned() {
		if gap := min(math.Abs(s.at.rows[i]-s.lo[i]), math.Abs(s.at.rows[i]-s.hi[i])); vec.Finite(gap) {
			sums[squaredExtent] += gap * gap / s.rowSquares[i]
		}
	}
	s.world.Reduce(sums[:], nil)
	linear := math.Sqrt(sums[squaredSlope] / cmp.Or(sums[squaredExtent], float64(s.total)))
	return cmp.Or(max(norm, 0.03*linear), 1), least, err
}

// choosePenalties gives each row unit norm, and then the linear rows together.
func (s setup) choosePenalties() error {
	s.penalties = make([]float64, len(s.lo))
	for i, square := range s.rowSquares {
		s.penalties[i] = 1 / square
	}
	if !vec.Anywhere(s.world, s.endLinear > 0) {
		return nil
	}
	roots, scaled, part, rows := s.roots(), make([]float64, s.n), make([]float64, s.n), make([]float64, s.endLinear)
	normal := func(dst, x []float64) {
		s.space.Mul(scaled, x, roots)
		clear(dst)
		for _, b := range s.blocks {
			values := rows[b.from:b.to]
			b.op.Apply(s.pool, values, scaled)
			s.space.Mul(values, values, s.penalties[b.from:b.to])
			b.op.ApplyT(s.pool, part, values)
			s.space.Axpy(dst, 1, part)
		}
		s.space.Mul(dst, dst, roots)
	}
	estimate, err := s.clock.spectrum(s.pool, normal, lanczos.Start(s.pool, 1, s.n), lanczos.Options{MaxSteps: 6})
	if err != nil {
		return blame(s.blocks[0].name, err)
	}
	for i := range s.endLinear {
		s.penalties[i] /= max(1, estimate.Greatest)
	}
	return nil
}

// roots returns the scale of each variable.
func (s *scaling) roots() []float64 {
	roots := slices.Clone(s.units)
	for j, unit := range roots {
		roots[j] = math.Sqrt(unit)
	}
	return roots
}

// searchSteps is the length of a Lanczos search for negative curvature among n
// variables: exhaustive when products are cheap, and short when they are dear.
func searchSteps(n, entries int) int {
	return min(3*n+2, 300, max(20, 20_000_000/(entries+1)))
}
