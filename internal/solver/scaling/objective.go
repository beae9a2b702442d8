package scaling

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/convexity"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

const (
	// differenceStep, against the size of x, makes a Hessian product from two
	// gradients. It leaves about six digits to a gradient that is good to twelve.
	differenceStep = 1e-6
	// differenceSlack is convexity.Slack for such products, whose error is greater.
	differenceSlack = 1e-3
	// closureConcavity is the least scaled ρ that is assumed of a closure, which
	// may be concave away from the start. It measured best.
	closureConcavity = 0.1
	// linearShare of a nearly linear objective's slope, over the problem's extent,
	// stands in for its curvature. It measured best.
	linearShare = 0.03
	// A variable that rests on its bound counts at no more than dearFactor times the
	// typical slope, since a price that is never paid says nothing of the scale.
	dearFactor = 100
)

// normaliseObjective divides the squared scales by the objective's scale.
func (s setup) normaliseObjective() error {
	s.measureRows()
	scale, least, err := s.objectiveScale()
	if err != nil {
		return err
	}
	if !vec.Finite(scale) {
		return model.Refuse("Objective", "its scale overflows; rescale the problem")
	}
	for _, v := range [][]float64{s.out.SquaredScales, s.out.SquaredRowNorms, s.out.RowCurvatures} {
		for i := range v {
			v[i] /= scale
		}
	}
	s.out.Concavity = -least / scale
	if s.eval.Model.Function != nil {
		s.out.Concavity = max(s.out.Concavity, closureConcavity)
	}
	return nil
}

// objectiveScale returns the norm of the scaled Hessian, or what stands in for it
// in a nearly linear objective, and its least eigenvalue if that is negative.
func (s setup) objectiveScale() (scale, least float64, err error) {
	norm, least, err := s.objectiveCurvature()
	s.out.HessianNorm = cmp.Or(s.out.HessianNorm, norm)
	const squaredSlope, squaredExtent = 0, 1
	m, at := s.eval.Model, s.at
	var sums [2]float64
	dearest := dearFactor * s.typicalSlope()
	for j, square := range s.out.SquaredScales {
		if m.IsFixed(j) {
			continue
		}
		slope := at.Grad[j]
		if m.Box != nil && m.Box.Residual(j, at.X[j], slope) == 0 {
			slope = min(math.Abs(slope), dearest/math.Sqrt(square))
		}
		sums[squaredSlope] += slope * slope * square
		sums[squaredExtent] += at.X[j] * at.X[j] / square
	}
	for i := range m.Owned() {
		if gap := min(math.Abs(at.Rows[i]-m.Lo[i]), math.Abs(at.Rows[i]-m.Hi[i])); vec.Finite(gap) {
			sums[squaredExtent] += gap * gap / s.out.SquaredRowNorms[i]
		}
	}
	m.World.Reduce(sums[:], nil)
	linear := math.Sqrt(sums[squaredSlope] / cmp.Or(sums[squaredExtent], float64(m.Total)))
	return cmp.Or(max(norm, linearShare*linear), 1), least, err
}

// typicalSlope returns the geometric mean of the scaled slopes that are not zero. A
// few dear variables hardly move it.
func (s setup) typicalSlope() float64 {
	var sums [2]float64
	for j, slope := range s.at.Grad {
		if slope != 0 && !s.eval.Model.IsFixed(j) {
			sums[0] += math.Log(slope*slope*s.out.SquaredScales[j]) / 2
			sums[1]++
		}
	}
	s.eval.Model.World.Reduce(sums[:], nil)
	return math.Exp(sums[0] / max(sums[1], 1))
}

// objectiveCurvature is convexity.Search on the scaled Hessian. It sets the convexity.
func (s setup) objectiveCurvature() (norm, least float64, err error) {
	m := s.eval.Model
	if s.out.Convexity = convexity.Convex; m.Q == nil && m.Function == nil {
		return 0, 0, nil
	}
	if m.Function != nil {
		norm, least = s.probeClosure()
		return norm, least, nil
	}
	steps := convexity.Steps(m.Total, s.out.Entries)
	if !hiddenQAlone(m) {
		return s.searchQ(steps)
	}
	if norm, least, err = s.searchQ(min(steps, convexity.NormSteps)); least == 0 {
		s.out.Convexity, s.out.Deferred = convexity.Unknown, true
	}
	return norm, least, err
}

// searchQ is objectiveCurvature for a Q, in at most the given steps.
func (s setup) searchQ(steps int) (norm, least float64, err error) {
	e, m := s.eval, s.eval.Model
	scales, scaled := s.movingScales(), make([]float64, m.N)
	norm, least, err = convexity.Search(s.clock, e.Pool, func(dst, x []float64) {
		e.Space.Mul(scaled, x, scales)
		e.ApplyQ(dst, scaled)
		e.Space.Mul(dst, dst, scales)
	}, m.N, steps, convexity.Slack)
	if s.out.Convexity = convexity.Convex; least < 0 {
		s.out.Convexity = convexity.Nonconvex
	}
	return norm, least, convexity.Blame("Q", err)
}

// probeClosure is objectiveCurvature from one difference of gradients, since calls are
// dear and the solve soon learns more. Its norm is a typical one.
func (s setup) probeClosure() (norm, least float64) {
	e, m, scales := s.eval, s.eval.Model, s.movingScales()
	s.out.Convexity = convexity.Unknown
	step, change := lanczos.Start(e.Pool, 1, m.N), make([]float64, m.N)
	e.Space.Mul(step, step, scales)
	m.Nudge(step, s.at.X, differenceStep*(1+e.Norm(s.at.X))/cmp.Or(e.Norm(step), 1), step)
	e.CallObjective(change, step)
	e.Space.Axpy(step, -1, s.at.X)
	e.Space.Axpy(change, -1, s.at.Grad)
	squaredLength := e.SquaredDistance(step, nil, s.out.SquaredScales)
	if !vec.Finite(e.Norm(change)) || squaredLength == 0 {
		return 0, 0
	}
	curvature, perEntry := e.Dot(step, change)/squaredLength, e.Norm(step)/math.Sqrt(float64(m.Total))
	for j, v := range change {
		s.out.StartCurvatures[j] = math.Abs(v) / perEntry
	}
	e.Space.Mul(change, change, scales)
	if norm = e.Norm(change) / math.Sqrt(squaredLength); curvature < -differenceSlack*norm {
		s.out.Convexity, least = convexity.Nonconvex, curvature
	}
	return norm, least
}

// confirmConvexity looks again at a Q in which the search found no negative curvature.
func (s setup) confirmConvexity() error {
	if s.out.Convexity != convexity.Convex {
		return nil
	}
	finding, err := convexity.Finding{Kind: convexity.Convex, Proved: true}, error(nil)
	if s.eval.Model.Q != nil {
		finding, err = convexity.Test(s.eval, s.clock, s.eval.CountedQ(), s.out.SquaredScales)
	}
	if s.out.Convexity, s.out.ProvedConvex = finding.Kind, finding.Proved; finding.Kind == convexity.Nonconvex {
		s.out.Concavity = convexity.Slack // too slight for the search to measure
	}
	return convexity.Blame("Q", err)
}
