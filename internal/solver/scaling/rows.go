package scaling

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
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
		value := s.at.Rows[quad.Row]
		if quad.Nonconvex { // its zero may lie away from its centre, whatever its sign
			value = -math.Abs(value)
		}
		s.out.SquaredRowNorms[quad.Row] = squaredSlopeAtZero(sum[squaredSlope], s.out.RowCurvatures[j], value)
	}
}

// allowForRows makes the problem nonconvex if a quadratic row is, whatever its objective.
// Beside nonlinear closures it is not known to be convex.
func (s setup) allowForRows() error {
	m := s.eval.Model
	if s.out.ProvedConvex = s.out.ProvedConvex && !m.HasNonconvexRows; m.HasNonconvexQuads {
		s.out.Convexity, s.out.Concavity = convexity.Nonconvex, max(s.out.Concavity, convexity.Slack)
	}
	return nil
}

// squaredSlopeAtZero returns the squared gradient of a spherical quadratic where
// it is zero, given its curvature, and its value and squared gradient at one point.
func squaredSlopeAtZero(squaredSlope, curvature, value float64) float64 {
	if square := max(squaredSlope-2*curvature*value, squaredSlope/slopeDrop); square > 0 {
		return square
	}
	return math.Abs(curvature) * max(math.Abs(curvature), 2*math.Abs(value))
}

// measureClosures sizes the closures' rows by central differences. They are taken about
// a point that leaves them room within the bounds.
func (s setup) measureClosures(scales []float64) {
	e, m := s.eval, s.eval.Model
	values, squares := s.at.Rows[m.EndLinear:m.EndClosures], s.out.SquaredRowNorms[m.EndLinear:m.EndClosures]
	ahead, behind := make([]float64, len(values)), make([]float64, len(values))
	middle, curvatures := make([]float64, len(values)), make([]float64, len(values))
	h := secondDifferenceStep * (1 + e.Norm(s.at.X)) / e.Norm(scales)
	x, center, scales := make([]float64, m.N), slices.Clone(s.at.X), slices.Clone(scales)
	for j := 0; m.Box != nil && j < m.N; j++ {
		lower, upper := m.Box.Lower.At(j), m.Box.Upper.At(j)
		room := min(2*h*scales[j], (upper-lower)/2)
		center[j], scales[j] = min(max(center[j], lower+room), upper-room), room/(2*h)
	}
	e.ClosureValues(middle, center)
	for probe := range model.Probes {
		direction := e.WithRandomSigns(scales, probe)
		for side, dst := range [][]float64{ahead, behind} {
			m.Nudge(x, center, h*float64(1-2*side), direction)
			e.ClosureValues(dst, x)
		}
		for i, value := range middle {
			slope := (ahead[i] - behind[i]) / (2 * h)
			if squares[i] += slope * slope / model.Probes; m.Box != nil { // any other boundary would show as curvature
				curvatures[i] += (ahead[i] - 2*value + behind[i]) / (h * h * float64(m.Total) * model.Probes)
			}
		}
	}
	for i, value := range values {
		squares[i] = squaredSlopeAtZero(squares[i], curvatures[i], value-nearestSide(m, m.EndLinear+i, value))
	}
}

// nearestSide returns the finite side of row i that is nearest to its value, or else that value.
func nearestSide(m *model.Model, i int, value float64) float64 {
	if math.Abs(m.Lo[i]-value) < math.Abs(m.Hi[i]-value) {
		return m.Lo[i]
	} else if vec.Finite(m.Hi[i]) {
		return m.Hi[i]
	}
	return value
}
