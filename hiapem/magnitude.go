package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
)

// probes is the number of random products that estimate a sum of squares when
// the entries are hidden. The estimate is usually within a factor of two.
const probes = 16

// squares sets dst[i] to Σⱼ Mᵢⱼ² x[j]², exactly if op shows its entries.
func (e *evaluator) squares(op operator.Operator, dst, x []float64) {
	matrix, ok := op.(stored.Squarer)
	if !ok {
		e.probeSquares(func(dst, x []float64) { op.Apply(e.pool, dst, x) }, dst, x)
		return
	}
	squared := make([]float64, len(x))
	e.space.Mul(squared, x, x)
	matrix.ApplySquares(e.pool, dst, squared)
}

// probeSquares estimates squares for the linear map apply, from x with random signs.
func (e *evaluator) probeSquares(apply func(dst, x []float64), dst, x []float64) {
	clear(dst)
	product := make([]float64, len(dst))
	for probe := range probes {
		apply(product, e.withRandomSigns(x, probe))
		for i, v := range product {
			dst[i] += v * v / probes
		}
	}
}

func (e *evaluator) withRandomSigns(x []float64, probe int) []float64 {
	signed := lanczos.Start(e.pool, uint64(100+probe), len(x))
	for j, v := range x {
		signed[j] = math.Copysign(v, signed[j])
	}
	return signed
}

// measureRows sets rowSquares and bends under the present units. A curved row's
// gradient may vanish at the start, so it is sized where the row reaches zero.
func (s setup) measureRows() {
	s.rowSquares, s.bends = make([]float64, len(s.lo)), make([]float64, len(s.quads))
	roots := s.roots()
	for _, b := range s.blocks {
		s.squares(b.op, s.rowSquares[b.from:b.to], roots)
	}
	if s.hasClosureRows {
		s.measureClosures(roots)
	}
	const squaredSlope, probed, expected, length, width = 0, 1, 2, 3, 4
	sums := make([]float64, width*len(s.quads))
	for j := range s.quads {
		quad, sum := &s.quads[j], sums[width*j:]
		scale := s.support(quad, roots)
		product, squares := make([]float64, len(scale)), make([]float64, len(scale))
		if quad.Q != nil {
			quad.Q.Apply(s.pool, product, s.withRandomSigns(scale, 0))
			s.squares(quad.Q, squares, scale)
		}
		for k, slope := range s.at.slope(quad) {
			sum[squaredSlope] += slope * slope * scale[k] * scale[k]
			sum[probed] += product[k] * product[k] * scale[k] * scale[k]
			sum[expected] += squares[k] * scale[k] * scale[k]
		}
		sum[length] = float64(len(scale))
	}
	s.world.Reduce(sums, nil)
	for j, quad := range s.quads {
		sum := sums[width*j:]
		if sum[probed] < 1e-6*sum[expected] { // the signs cancelled, as they can in (x₁ − x₂)²
			sum[probed] = sum[expected]
		}
		s.bends[j] = math.Sqrt(sum[probed] / max(sum[length], 1))
		s.rowSquares[quad.row] = curvedSquare(sum[squaredSlope], s.bends[j], s.at.rows[quad.row])
	}
	for i, square := range s.rowSquares {
		if !(square > 1e-290) || !vec.Finite(square) {
			s.rowSquares[i] = 1
		}
	}
}

// curvedSquare returns the squared gradient of a round quadratic where it is
// zero, given its value and squared gradient at one point and its curvature.
func curvedSquare(squaredSlope, bend, value float64) float64 {
	if square := max(squaredSlope-2*bend*value, squaredSlope/100); square > 0 {
		return square
	}
	return bend * max(bend, 2*math.Abs(value))
}

// measureClosures sizes the closures' rows by central differences.
func (s setup) measureClosures(roots []float64) {
	values, squares := s.at.rows[s.endLinear:s.endSplit], s.rowSquares[s.endLinear:s.endSplit]
	ahead, behind, bends := make([]float64, len(values)), make([]float64, len(values)), make([]float64, len(values))
	h := 1e-4 * (1 + s.norm(s.at.x)) / s.norm(roots)
	x := make([]float64, s.n)
	for probe := range probes {
		direction := s.withRandomSigns(roots, probe)
		for side, dst := range [][]float64{ahead, behind} {
			copy(x, s.at.x)
			s.space.Axpy(x, h*float64(1-2*side), direction)
			if s.closures.Values != nil {
				s.closures.Values(dst, x)
			}
		}
		for i, value := range values {
			slope := (ahead[i] - behind[i]) / (2 * h)
			squares[i] += slope * slope / probes
			bends[i] += max(0, ahead[i]-2*value+behind[i]) / (h * h * float64(s.total) * probes)
		}
	}
	for i, value := range values {
		squares[i] = curvedSquare(squares[i], bends[i], value)
	}
}
