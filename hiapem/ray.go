package hiapem

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

// A raySearch checks directions on the original data.
type raySearch struct {
	*run
	far     []float64
	origins [3][]float64 // feasible points, each sought when first needed
	sought  int
	err     error
}

func (s *raySearch) scaledNorm(d []float64) float64 {
	return math.Sqrt(vec.Total(s.world, s.space.SquaredDistance(d, nil, s.scaling.units)))
}

// curvature returns dᵀQd against the scaled ‖d‖², which lies within about ±1.
func (s *raySearch) curvature(d []float64) float64 {
	if s.q == nil {
		return 0
	}
	s.applyQ(s.work, d)
	size := s.scaledNorm(d)
	return s.dot(d, s.work) / (size * size)
}

// try reports whether direction, perhaps cleaned, is a certificate, and then
// sets s.err to the ending.
func (s *raySearch) try(direction []float64) bool {
	for _, level := range cleaningLevels {
		ray := s.pointAt(s.cleaned(direction, s.scaling.units, level))
		floats.Scale(1/s.norm(ray.x), ray.x)
		if s.multiply(ray); !s.staysFeasible(ray) {
			continue
		}
		if origin := s.fallsFrom(ray); origin != nil {
			s.certificate = Point{X: ray.x}
			s.best.set(origin, make([]float64, len(s.lo)), KKT{Dual: math.Inf(1)}, false)
			s.err = ending(Unbounded)
			return true
		}
	}
	return false
}

// staysFeasible reports whether no constraint ever stops the ray.
func (s *raySearch) staysFeasible(ray point) bool {
	ok := true
	for j, d := range ray.x {
		ok = ok && (d == 0 || !vec.Finite(s.box.Downhill(j, -d)))
	}
	squares := make([]float64, s.endLinear)
	for _, b := range s.blocks {
		s.squares(b.op, squares[b.from:b.to], ray.x)
	}
	for i, square := range squares {
		ok = ok && (vanishes(ray.rows[i], square) || !vec.Finite(s.side(i, ray.rows[i])))
	}
	for j := range s.quads {
		quad := &s.quads[j]
		d := s.support(quad, ray.x)
		if quad.Q != nil {
			ok = s.annihilates(quad.Q, d, ray.slope(quad)) && ok
		}
		slope, size := s.signedSum(quad.C, d)
		ok = ok && slope <= cancellation*size
	}
	return !vec.Anywhere(s.world, !ok)
}

func vanishes(sum, squaredTerms float64) bool {
	return math.Abs(sum) <= cancellation*math.Sqrt(squaredTerms)
}

// annihilates reports whether product, which is op times d, vanishes on all ranks.
func (s *raySearch) annihilates(op operator.Operator, d, product []float64) bool {
	squares := make([]float64, len(product))
	s.squares(op, squares, d)
	return !vec.Anywhere(s.world, !slices.EqualFunc(product, squares, vanishes))
}

// signedSum returns xᵀy and |x|ᵀ|y|. x may be nil.
func (s *raySearch) signedSum(x, y []float64) (sum, size float64) {
	var sums [2]float64
	for j, v := range x {
		sums[0] += v * y[j]
		sums[1] += math.Abs(v * y[j])
	}
	s.world.Reduce(sums[:], nil)
	return sums[0], sums[1]
}

// fallsFrom returns a feasible point from which the objective falls without
// limit along the ray, or nil.
func (s *raySearch) fallsFrom(ray point) []float64 {
	const significant = 1e-8
	squares := make([]float64, s.n)
	if s.q != nil {
		q := operator.Operator(countedQ{s.evaluator})
		if _, shown := s.q.(stored.Squarer); shown {
			q = s.q
			s.gradients++
		}
		s.squares(q, squares, ray.x)
	}
	flat := !vec.Anywhere(s.world, !slices.EqualFunc(ray.grad, squares, vanishes))
	var terms, length float64
	for j, d := range ray.x {
		terms, length = terms+math.Abs(d)*math.Sqrt(squares[j]), length+math.Abs(d)
	}
	terms = vec.Total(s.world, terms)
	curvature := s.dot(ray.x, ray.grad)
	slope, size := s.signedSum(s.c, ray.x)
	slope += s.box.Weight * vec.Total(s.world, length)
	// A concavity no greater than the rounding of a convex Q's entries proves nothing.
	concave := curvature < -semidefiniteSlack*terms
	if !concave && !(flat && slope < -significant*size) && (flat || terms > 0) {
		return nil
	}
	for attempt := range s.origins {
		origin := s.feasiblePoint(attempt)
		if s.err != nil {
			break
		} else if origin == nil {
			continue
		}
		// With no curvature and Qd ≠ 0, the slope depends on where the ray begins.
		var reach float64
		for j, v := range ray.grad {
			reach += math.Abs(v) * (1 + math.Abs(origin[j]))
		}
		if concave || flat || slope+s.dot(ray.grad, origin) < -1e-5*(size+vec.Total(s.world, reach)) {
			return origin
		}
	}
	return nil
}

// feasiblePoint looks for a feasible point to a tolerance that is tight whatever
// the user's rule. Its attempts begin at zero, at the best point so far, and at
// the iterate's bounded part.
func (s *raySearch) feasiblePoint(attempt int) []float64 {
	if attempt == s.sought {
		s.sought++
		near := make([]float64, s.n)
		if attempt == 1 {
			copy(near, s.best.x)
		}
		for j, x := range s.far {
			if attempt == 2 && vec.Finite(s.box.Downhill(j, -x)) {
				near[j] = x
			}
		}
		s.origins[attempt], s.err = s.seekFeasible(rule{tol: 1e-9, objectiveUnit: 1, rowUnits: s.scaling.rowUnits}, near)
	}
	return s.origins[attempt]
}
