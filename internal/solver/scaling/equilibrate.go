package scaling

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
)

const (
	// Ruiz's iteration ends when the squared column norms are within balancedSpread
	// of each other, since more gains few iterations, or after ruizPasses. Each
	// pass about halves the logarithm of the spread.
	balancedSpread = 16
	ruizPasses     = 12
	// rowNormSteps of Lanczos give ‖K‖² within a few tenths, which is enough for a penalty.
	rowNormSteps = 6
	// Beside closures the linear rows start closureStiffness times stiffer. That costs only
	// products, and saves the calls of many updates of the multipliers.
	closureStiffness = 100
	// Under weak penalties x may fall to where a nonlinear row cannot pull it back.
	// Under strong ones the first steps only follow the row.
	nonlinearStiffness = 10
)

// equilibrate is Ruiz's iteration in the 2-norm on [Q Kᵀ; K 0], with Q at unit
// mean size and the rows of K at unit norm, so that the units of the objective
// and of each row make no difference. It needs the entries, and a term h that
// takes a diagonal metric.
func (s setup) equilibrate() error {
	e, m := s.eval, s.eval.Model
	if m.Preconditioner != nil && (m.Box != nil || m.HasClosures()) {
		return s.takeGivenScales()
	}
	if hiddenQAlone(m) {
		return s.equilibrateHidden()
	}
	q, ok := e.CountedQ().(stored.Squarer)
	ok = m.Function == nil && m.Box != nil && (ok || m.Q == nil)
	blocks := make([]stored.Squarer, len(m.Blocks))
	for i := 0; ok && i < len(blocks); i++ {
		blocks[i], ok = m.Blocks[i].Op.(stored.Squarer)
	}
	if !ok {
		return nil
	}
	columns, part, weights := make([]float64, m.N), make([]float64, m.N), make([]float64, m.EndLinear)
	squaredScales := s.movingScales() // ones and zeros
	for pass := range ruizPasses {
		if err := s.clock.Check(); err != nil {
			return err
		}
		clear(columns)
		if q != nil {
			q.ApplySquares(e.Pool, part, squaredScales)
			e.Space.Mul(part, part, squaredScales)
			mean, _, greatest := spread(m.World, part)
			if pass == 0 {
				s.out.HessianNorm = math.Sqrt(greatest)
			}
			e.Space.Axpy(columns, 1/cmp.Or(mean, 1), part)
		}
		for i, b := range m.Blocks {
			rows := weights[b.From:b.To]
			blocks[i].ApplySquares(e.Pool, rows, squaredScales)
			for i, square := range rows {
				rows[i] = 1 / cmp.Or(square, 1)
			}
			blocks[i].ApplySquaresT(e.Pool, part, rows)
			e.Space.Mul(part, part, squaredScales)
			e.Space.Axpy(columns, 1, part)
		}
		mean, least, greatest := spread(m.World, columns)
		if greatest <= balancedSpread*least || !vec.Finite(mean) {
			break
		}
		var start []float64
		if pass == 0 {
			start = geometricScales(m)
		}
		if start != nil {
			copy(s.out.SquaredScales, start)
			e.Space.Mul(squaredScales, squaredScales, start)
			continue
		}
		for j, square := range columns {
			if square > 0 {
				squaredScales[j] *= math.Sqrt(mean / square)
				s.out.SquaredScales[j] = squaredScales[j]
			}
		}
	}
	return nil
}

// spread returns the mean, least and greatest of the positive entries of v.
func spread(world *parallel.World, v []float64) (mean, least, greatest float64) {
	var sum, count float64
	least = math.Inf(1)
	for _, value := range v {
		if value > 0 {
			sum, count = sum+value, count+1
			least, greatest = min(least, value), max(greatest, value)
		}
	}
	sums, maxes := [2]float64{sum, count}, [2]float64{1 / least, greatest}
	world.Reduce(sums[:], maxes[:])
	return sums[0] / max(sums[1], 1), 1 / maxes[0], maxes[1]
}

// normaliseRows sets the penalties that give each row unit norm.
func (s setup) normaliseRows() {
	s.out.Penalties = make([]float64, len(s.out.SquaredRowNorms))
	for i, square := range s.out.SquaredRowNorms {
		s.out.Penalties[i] = 1 / square
	}
}

// choosePenalties gives each row unit norm, and then the linear rows together.
func (s setup) choosePenalties() error {
	s.normaliseRows()
	e, m, penalties := s.eval, s.eval.Model, s.out.Penalties
	floats.Scale(nonlinearStiffness, penalties[m.EndConvex:m.EndClosures])
	if !vec.Anywhere(m.World, m.EndLinear > 0) {
		return nil
	}
	scales, scaled, part, rows := s.movingScales(), make([]float64, m.N), make([]float64, m.N), make([]float64, m.EndLinear)
	gram := func(dst, x []float64) {
		e.Space.Mul(scaled, x, scales)
		clear(dst)
		for _, b := range m.Blocks {
			values := rows[b.From:b.To]
			b.Op.Apply(e.Pool, values, scaled)
			e.Space.Mul(values, values, penalties[b.From:b.To])
			b.Op.ApplyT(e.Pool, part, values)
			e.Space.Axpy(dst, 1, part)
		}
		e.Space.Mul(dst, dst, scales)
	}
	estimate, err := s.clock.Lanczos(e.Pool, gram, lanczos.Start(e.Pool, 1, m.N), lanczos.Options{MaxSteps: rowNormSteps})
	if err != nil {
		return convexity.Blame(m.Blocks[0].Name, err)
	}
	stiffness := 1.0
	if m.HasClosures() {
		stiffness = closureStiffness
	}
	for i := range m.EndLinear {
		penalties[i] *= stiffness / max(1, estimate.Greatest)
	}
	return nil
}
