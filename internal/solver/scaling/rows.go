package scaling

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// A probe below cancelledProbe of its expected square has met signs that
	// cancel, as they can in (x₁ − x₂)².
	cancelledProbe = 1e-6
	// A row whose squared norm is below emptyRow has no reciprocal that is safe
	// from overflow, and counts as having norm 1.
	emptyRow = 1e-290
	// slopeDrop bounds the fall in a curved row's squared gradient between the
	// start and the row's zero, for a row that has none.
	slopeDrop = 100
	// secondDifferenceStep, against the size of x, is the fourth root of the
	// rounding error, which suits a second difference.
	secondDifferenceStep = 1e-4
)

// measureRows sets the rows' norms and curvatures under the present scales. A curved
// row's gradient may vanish at the start, so it is sized where the row reaches zero.
func (s setup) measureRows() {
	m, scales := s.eval.Model, s.movingScales()
	s.out.SquaredRowNorms, s.out.RowCurvatures = make([]float64, m.Rows()), make([]float64, len(m.Quads))
	for _, b := range m.Blocks {
		s.eval.Squares(b.Op, s.out.SquaredRowNorms[b.From:b.To], scales)
	}
	if m.HasClosureRows {
		s.measureClosures(scales)
	}
	s.measureQuadratics(scales)
	for i, square := range s.out.SquaredRowNorms {
		if !(square > emptyRow) || !vec.Finite(square) {
			s.out.SquaredRowNorms[i] = 1
		}
	}
}

func (s setup) measureQuadratics(scales []float64) {
	const squaredSlope, probed, expected, length, width = 0, 1, 2, 3, 4
	e, m := s.eval, s.eval.Model
	sums := make([]float64, width*len(m.Quads))
	for j := range m.Quads {
		quad, sum := &m.Quads[j], sums[width*j:]
		scale := e.Support(quad, scales)
		product, squares := make([]float64, len(scale)), make([]float64, len(scale))
		if quad.Q != nil {
			quad.Q.Apply(e.Pool, product, e.WithRandomSigns(scale, 0))
			e.Squares(quad.Q, squares, scale)
		}
		for k, slope := range s.at.QuadGrad(quad) {
			sum[squaredSlope] += slope * slope * scale[k] * scale[k]
			sum[probed] += product[k] * product[k] * scale[k] * scale[k]
			sum[expected] += squares[k] * scale[k] * scale[k]
		}
		sum[length] = float64(len(scale))
	}
	m.World.Reduce(sums, nil)
	for j, quad := range m.Quads {
		sum := sums[width*j:]
		if sum[probed] < cancelledProbe*sum[expected] {
			sum[probed] = sum[expected]
		}
		s.out.RowCurvatures[j] = math.Sqrt(sum[probed] / max(sum[length], 1))
		s.out.SquaredRowNorms[quad.Row] = squaredSlopeAtZero(sum[squaredSlope], s.out.RowCurvatures[j], s.at.Rows[quad.Row])
	}
}

// squaredSlopeAtZero returns the squared gradient of a spherical quadratic where
// it is zero, given its curvature, and its value and squared gradient at one point.
func squaredSlopeAtZero(squaredSlope, curvature, value float64) float64 {
	if square := max(squaredSlope-2*curvature*value, squaredSlope/slopeDrop); square > 0 {
		return square
	}
	return curvature * max(curvature, 2*math.Abs(value))
}

// measureClosures sizes the closures' rows by central differences.
func (s setup) measureClosures(scales []float64) {
	e, m := s.eval, s.eval.Model
	values, squares := s.at.Rows[m.EndLinear:m.EndClosures], s.out.SquaredRowNorms[m.EndLinear:m.EndClosures]
	ahead, behind, curvatures := make([]float64, len(values)), make([]float64, len(values)), make([]float64, len(values))
	h := secondDifferenceStep * (1 + e.Norm(s.at.X)) / e.Norm(scales)
	x := make([]float64, m.N)
	for probe := range model.Probes {
		direction := e.WithRandomSigns(scales, probe)
		for side, dst := range [][]float64{ahead, behind} {
			copy(x, s.at.X)
			e.Space.Axpy(x, h*float64(1-2*side), direction)
			if m.Closures.Values != nil {
				m.Closures.Values(dst, x)
			}
		}
		for i, value := range values {
			slope := (ahead[i] - behind[i]) / (2 * h)
			squares[i] += slope * slope / model.Probes
			curvatures[i] += max(0, ahead[i]-2*value+behind[i]) / (h * h * float64(m.Total) * model.Probes)
		}
	}
	for i, value := range values {
		squares[i] = squaredSlopeAtZero(squares[i], curvatures[i], value)
	}
}
