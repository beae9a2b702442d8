package conflict

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

const (
	// A sum that falls to cancelled of its terms is zero. That leaves five digits for the
	// rounding in its terms.
	cancelled = 1e-11
	// A conflict should outlast a change of clearMargin in its sides, so that no solver's
	// tolerance hides it. If the certificate does not, half of what it outlasts will do.
	clearMargin = 1e-4
)

// A member is lo ≤ value ≤ hi, for a row or a variable. Under their weights, which are positive
// at the upper side, the normals of a conflict's members cancel and their sides sum below zero.
type member struct {
	number         int
	weight, lo, hi float64
	size           float64 // of its terms, against which a change in its sides is measured
}

// A certificate is the solver's proof, as this rank's members.
type certificate struct {
	eval   *model.Evaluator
	at     model.Point
	own    []member
	margin float64 // the share of its size by which every member may be loosened
}

// readCertificate takes the weights of the rows, and gives the box the weights that cancel them.
func (s *search) readCertificate(x, weights []float64, box *prox.Separable) *certificate {
	const violation, size = 0, 1
	var sums [2]float64
	m := s.modelFor(weights)
	c := &certificate{eval: model.NewEvaluator(m, s.Pool), at: m.PointAt(x)}
	add := func(found member, value float64, counted bool) {
		c.own = append(c.own, found)
		if counted {
			sums[violation] += found.weight * (value - found.side(found.weight))
			sums[size] += math.Abs(found.weight) * found.size
		}
	}
	c.eval.Evaluate(c.at)
	if box != nil {
		slopes := make([]float64, m.N)
		c.eval.JacobianT(slopes, c.at, weights)
		for j, squaredTerms := range c.eval.ColumnTerms(c.at, weights) {
			bound := box.Downhill(j, slopes[j])
			if vec.Finite(bound) && math.Abs(slopes[j]) > cancelled*math.Sqrt(squaredTerms) {
				add(member{m.Offset + j, -slopes[j], box.Lower.At(j), box.Upper.At(j), math.Abs(bound)}, x[j], true)
			}
		}
	}
	squaredLengths := c.eval.RowTerms(c.at, vec.Ones(m.N))
	for _, span := range s.numbering[rowsOfA:] {
		for i := span.from; i < span.to; i++ {
			if weights[i] != 0 {
				terms := math.Sqrt(squaredLengths[i]) + math.Abs(m.Side(i, weights[i]))
				add(member{span.ownFirst + i - span.from, weights[i], m.Lo[i], m.Hi[i], terms}, c.at.Rows[i], i < m.Owned())
			}
		}
	}
	m.World.Reduce(sums[:], nil)
	if depth := sums[violation] / sums[size]; depth > 0 {
		c.margin = min(clearMargin, depth/2)
	}
	return c
}

// modelFor returns the constraints without the closures that have no weight, since a
// certificate that does not rest on them may lie outside the bounds.
func (s *search) modelFor(weights []float64) *model.Model {
	m := s.Model.WithoutObjective()
	weighted := slices.ContainsFunc(weights[m.EndLinear:m.EndConvex], func(w float64) bool { return w != 0 })
	if !vec.Anywhere(m.World, weighted) {
		m.Closures, m.HasClosureRows = nil, false
	}
	return m
}

// side returns the one that a weight of this sign presses on.
func (m member) side(weight float64) float64 {
	if weight < 0 {
		return m.lo
	}
	return m.hi
}

// gatherMembers gives every rank all the certificate's members.
func (s *search) gatherMembers() error {
	const fields = 5
	world := s.Model.World
	s.members = nil
	_, count := world.Locate(len(s.proof.own))
	if err := cmp.Or(s.budget.hold(count), s.budget.spend(readingIterations*s.budget.pass)); err != nil {
		return err
	}
	own := make([]float64, 0, fields*len(s.proof.own))
	for _, m := range s.proof.own {
		if world.Rank() == 0 || s.numbering.kindOf(m.number) != quadraticRows {
			own = append(own, float64(m.number), m.weight, m.lo, m.hi, m.size)
		}
	}
	for f := range slices.Chunk(vec.Gather(world, own), fields) {
		s.members = append(s.members, member{int(f[0]), f[1], f[2], f[3], f[4]})
	}
	slices.SortFunc(s.members, byNumber)
	return nil
}

func byNumber(a, b member) int { return cmp.Compare(a.number, b.number) }

// lightestFirst returns the chosen members by their part in the certificate.
func (s *search) lightestFirst(chosen func(member) bool) []member {
	members := slices.DeleteFunc(slices.Clone(s.members), func(m member) bool { return !chosen(m) })
	slices.SortStableFunc(members, func(a, b member) int { return cmp.Compare(math.Abs(a.weight)*a.size, math.Abs(b.weight)*b.size) })
	return members
}
