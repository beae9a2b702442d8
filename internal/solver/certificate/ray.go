package certificate

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"gonum.org/v1/gonum/floats"
)

const (
	// A slope along the ray must be negative by this share of its terms: of those
	// of cᵀd, and of those of dᵀ(Qx + c), whose x is only nearly feasible.
	significantSlope  = 1e-11
	significantAtFoot = 1e-5
	// originTolerance is the relative rule's tolerance at a ray's origin, whatever
	// the user's rule.
	originTolerance = 1e-9
)

// Where the search for a ray's origin begins, in turn.
const (
	fromZero = iota
	fromBest
	fromBoundedPart // of the far-flung iterate
	originCount
)

// A rayCheck checks directions on the original data.
type rayCheck struct {
	run     Prover
	far     []float64
	origins [][]float64 // feasible points or nils, each sought when first needed
}

// try returns a Proof if direction, cleaned and refined, is a certificate, and
// otherwise nil or another ending.
func (c *rayCheck) try(direction []float64) error {
	r, e, m := c.run, c.run.Eval, c.run.Eval.Model
	for _, level := range cleaningLevels {
		for _, flat := range c.shapes() {
			ray := m.PointAt(unstopped(m, cleaned(m.World, direction, r.Scaling.SquaredScales, level)))
			length := e.Norm(ray.X)
			if length == 0 || flat && !c.slopesDown(ray.X) { // refining would not change that, and is dear
				continue
			}
			floats.Scale(1/length, ray.X)
			recedes, err := refine(r.Run, recessionMap(e, flat), ray.X)
			if err != nil {
				return err
			} else if !recedes {
				continue
			}
			e.Multiply(ray)
			if origin, err := c.fallsFrom(ray, flat); err != nil {
				return err
			} else if origin != nil {
				return &Proof{Status: ending.Unbounded, X: origin, Ray: ray.X}
			}
		}
	}
	return nil
}

// shapes lists whether Q must vanish on a ray, for each kind that is possible.
func (c *rayCheck) shapes() (flat []bool) {
	if c.run.Eval.Model.Q == nil || c.run.Scaling.ProvedConvex {
		return []bool{true}
	}
	return []bool{false, true}
}

// slope returns that of the linear and ℓ₁ terms along d, and the size of its terms.
func (c *rayCheck) slope(d []float64) (slope, size float64) {
	m := c.run.Eval.Model
	var sums [2]float64
	for j, v := range d {
		sums[0] += m.C[j]*v + m.Box.Weights.At(j)*math.Abs(v)
		sums[1] += math.Abs(m.C[j] * v)
	}
	m.World.Reduce(sums[:], nil)
	return sums[0], sums[1]
}

func (c *rayCheck) slopesDown(d []float64) bool {
	slope, size := c.slope(d)
	return slope < -significantSlope*size
}

// unstopped zeroes the entries of a direction that a bound would stop, and returns it.
// Refinement changes no sign, so they stay zero.
func unstopped(m *model.Model, direction []float64) []float64 {
	for j, d := range direction {
		if vec.Finite(m.Box.Downhill(j, -d)) {
			direction[j] = 0
		}
	}
	return direction
}

// fallsFrom returns a feasible point from which the objective falls without
// limit along the ray, or nil. flat says that Q vanishes on the ray.
func (c *rayCheck) fallsFrom(ray model.Point, flat bool) ([]float64, error) {
	e, m := c.run.Eval, c.run.Eval.Model
	squares := make([]float64, m.N)
	if !flat {
		e.Terms(e.CountedQ(), squares, ray.X)
	}
	var terms float64
	for j, d := range ray.X {
		terms += math.Abs(d) * math.Sqrt(squares[j])
	}
	terms = vec.Total(m.World, terms)
	slope, size := c.slope(ray.X)
	// A concavity no greater than the rounding of a convex Q's entries proves nothing.
	concave := !flat && e.Dot(ray.X, ray.Grad) < -convexity.Slack*terms
	if flat && !c.slopesDown(ray.X) || !flat && !concave && terms > 0 {
		return nil, nil
	}
	for from := range originCount {
		origin, err := c.origin(from)
		if err != nil {
			return nil, err
		} else if origin == nil {
			continue
		}
		// With no curvature and Qd ≠ 0, the slope depends on where the ray begins.
		var sizeAtFoot float64
		for j, v := range ray.Grad {
			sizeAtFoot += math.Abs(v) * (1 + math.Abs(origin[j]))
		}
		if concave || flat || slope+e.Dot(ray.Grad, origin) < -significantAtFoot*(size+vec.Total(m.World, sizeAtFoot)) {
			return origin, nil
		}
	}
	return nil, nil
}

// origin returns the feasible point, or nil, that the search from the given place finds.
func (c *rayCheck) origin(from int) ([]float64, error) {
	if from < len(c.origins) {
		return c.origins[from], nil
	}
	r, near := c.run, make([]float64, len(c.far))
	if from == fromBest {
		copy(near, r.Best.X)
	}
	for j, x := range c.far {
		if from == fromBoundedPart && vec.Finite(r.Eval.Model.Box.Downhill(j, -x)) {
			near[j] = x
		}
	}
	found, err := r.seekFeasible(kkt.Rule{Tol: originTolerance, SquaredScales: r.Scaling.SquaredScales}, near)
	c.origins = append(c.origins, found)
	return found, err
}
