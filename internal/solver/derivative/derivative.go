// Package derivative compares a problem's closures with central differences, and names
// the entry that disagrees. Its functions are collective, and their verdicts depend on
// neither the threads nor the state of a solve.
package derivative

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/random"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

const (
	// Two errors that cancel along one direction do not along a second.
	testDirections = 2
	// answerTolerance leaves room for a gradient that is itself a difference, or is in
	// single precision. An error below it moves an answer by about as little.
	answerTolerance = 1e-5
)

// exacting asks for six digits of a slope, and next to nothing more where it vanishes.
var exacting = tolerance{slope: 1e-6, curvature: 1e-9}

// Check returns a refusal unless differences confirm every closure at x. It ignores the bounds.
func Check(e *model.Evaluator, x []float64) error {
	return confirm(e, func(seed uint64) segment { return through(e.Model, x, seed) })
}

// CheckInside is Check at a point near x, with no call outside the domain of h.
func CheckInside(e *model.Evaluator, x []float64) error {
	return confirm(e, func(seed uint64) segment { return inside(e.Model, x, seed) })
}

func confirm(e *model.Evaluator, segmentOf func(seed uint64) segment) error {
	for _, f := range closuresOf(e) {
		offset, _ := e.Model.World.Locate(f.to - f.from)
		for seed := range uint64(testDirections) {
			weights := vec.Ones(f.to - f.from)
			if f.hasRows {
				for i := range weights {
					weights[i] += random.Uniform(testDirections+seed, offset+i)
				}
			}
			if err := confirmAlong(e, f, weights, segmentOf(seed)); err != nil {
				return err
			}
		}
	}
	return nil
}

// confirmAlong needs a confirmation under the given weights, and no contradiction under levelled ones.
func confirmAlong(e *model.Evaluator, f closure, weights []float64, s segment) error {
	p := newProbe(e, f, weights, s, exacting)
	if err := p.checkCenter(); err != nil {
		return err
	}
	found := p.compare()
	if !vec.Finite(found.mismatch) {
		return model.Refuse(f.field, "it is not finite beside x; check at a point inside the domain")
	}
	if found.verdict != confirmed {
		return p.locate(found.difference).refusal(f)
	}
	levelled := p.levelledWeights()
	if err := p.pursue(found); err != nil || !f.hasRows {
		return err
	}
	p = newProbe(e, f, levelled, s, exacting)
	return p.pursue(p.compare())
}

// CheckAnswer returns a refusal if differences near x contradict the gradients on which a
// verdict rests: the objective's, and the rows' under the given multipliers. So an error
// counts by how far it moves the Lagrangian's gradient, whatever the rows' units. Errors of
// the relative size tol pass, and so does a function that is too rough or noisy to judge.
// It makes no call outside the domain of h, and usually three or five of each closure.
func CheckAnswer(e *model.Evaluator, x, multipliers []float64, tol float64) error {
	tol = max(tol, answerTolerance)
	for _, f := range closuresOf(e) {
		weights := []float64{1}
		if f.hasRows {
			weights = multipliers[f.from:f.to]
		}
		if !vec.Anywhere(e.Model.World, slices.ContainsFunc(weights, func(w float64) bool { return w != 0 })) {
			continue
		}
		p := newProbe(e, f, weights, inside(e.Model, x, 0), tolerance{slope: tol, curvature: tol})
		if err := p.pursue(p.compare()); err != nil {
			return err
		}
	}
	return nil
}

// A closure is the objective, as one row on each rank, or the rows [from, to) of one kind.
type closure struct {
	field    string
	hasRows  bool
	from, to int
	// call sets the rows' values, and grad to the sum of their weighted gradients.
	call func(values, grad, x, weights []float64)
}

func closuresOf(e *model.Evaluator) (all []closure) {
	m := e.Model
	if m.Function != nil {
		all = append(all, closure{field: "Objective", to: 1, call: func(values, grad, x, _ []float64) {
			values[0] = e.CallObjective(grad, x)
		}})
	}
	for _, kind := range []model.Closures{
		{Name: "Constraints", From: m.EndLinear, To: m.EndConvex}, {Name: "Nonlinear", From: m.EndConvex, To: m.EndClosures},
	} {
		if !vec.Anywhere(m.World, kind.To > kind.From) {
			continue
		}
		own := slices.IndexFunc(m.Closures, func(rows model.Closures) bool { return rows.Name == kind.Name })
		call := func(values, grad, x, weights []float64) {
			if own < 0 { // this rank has none
				clear(grad)
				return
			}
			m.Closures[own].Values(values, x)
			m.Closures[own].JacobianT(grad, x, weights)
		}
		all = append(all, closure{field: kind.Name + ".JacobianT", hasRows: true, from: kind.From, to: kind.To, call: call})
	}
	return all
}

// A segment is the points center + h·direction, for |h| up to longestStep.
type segment struct {
	center, direction []float64
	// separable says that any of the direction's entries may be shortened alone.
	separable bool
}

// through returns a seeded segment with its centre at x.
func through(m *model.Model, x []float64, seed uint64) segment {
	return segment{x, seededDirection(m, x, 1, seed), true}
}

// inside returns the middle half of a seeded chord of h's domain. Its centre is x, except that
// it stands off the boundary, where a function may be singular.
func inside(m *model.Model, x []float64, seed uint64) segment {
	const reach = 2 * longestStep
	least := 1.0
	if m.Box == nil { // a longer move would leave most of a simplex's variables at zero
		least /= float64(m.Total)
	}
	direction := seededDirection(m, x, least, seed)
	ahead, behind := make([]float64, m.N), make([]float64, m.N)
	for j, d := range direction {
		ahead[j], behind[j] = x[j]+reach*d, x[j]-reach*d
	}
	prox.Enter(m.Prox, ahead)
	prox.Enter(m.Prox, behind)
	center := ahead
	for j := range direction {
		center[j], direction[j] = (ahead[j]+behind[j])/2, (ahead[j]-behind[j])/(2*reach)
	}
	return segment{center, direction, m.Box != nil}
}

// seededDirection moves each variable by between half and all of least + |x[j]|, so that none is missed.
func seededDirection(m *model.Model, x []float64, least float64, seed uint64) []float64 {
	direction := make([]float64, len(x))
	for j, v := range x {
		share := random.Uniform(seed, m.Offset+j) - 0.5
		direction[j] = (share + math.Copysign(0.5, share)) * (least + math.Abs(v))
	}
	return direction
}
