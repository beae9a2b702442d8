package derivative

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"gonum.org/v1/gonum/floats"
)

const (
	// The steps, against the size of x, span those that suit a noisy function and a sharp one.
	// Their ratio is no whole number, or values with few digits would round alike at each.
	longestStep  = 1e-2
	shortestStep = 1e-9
	stepRatio    = math.E * math.E
	// Below shortestExcused, rounding would excuse any gradient.
	shortestExcused = 1e-6

	// A mismatch is steady if steadySteps in a row give it to within steadyShare. Noise grows
	// fiftyfold over so many, and seldom passes.
	steadySteps = 3
	steadyShare = 0.1
	// retrialShare puts the steps of a second trial between those of the first.
	retrialShare = 0.7

	// A variable's move is shortened by at most greatestShortening, so that single precision
	// still sees the longest step. A row's weight may fall further.
	greatestShortening = 1e3
	greatestLightening = 1e6
	// Terms within evenRatio of each other hide too little to be worth two more calls.
	evenRatio = 100
)

type verdict int

const (
	unsettled verdict = iota // noise, a kink, or an error that they hide
	confirmed
	contradicted
)

// A finding is a verdict with the difference that shows it best.
type finding struct {
	verdict verdict
	difference
}

// compare shortens the step until the slopes agree, or their mismatch is steady. The part of a
// mismatch that is truncation falls with the step, and the part that is noise rises; only a
// wrong derivative stays.
func (p *probe) compare() finding {
	var taken []difference
	closest := difference{mismatch: math.Inf(1)}
	for step := longestStep; step > shortestStep; step /= stepRatio {
		d := p.differ(step)
		allowed := d.tolerated
		if step > shortestExcused {
			allowed += d.rounding
		}
		if vec.Finite(d.mismatch) && math.Abs(d.mismatch) <= allowed {
			return finding{confirmed, d}
		}
		taken = append(taken, d)
		if isSteady(taken) {
			return finding{contradicted, taken[len(taken)-2]}
		}
		if math.Abs(d.mismatch)+d.rounding < math.Abs(closest.mismatch)+closest.rounding {
			closest = d
		}
	}
	return finding{unsettled, closest}
}

// isSteady reports whether the last differences have one mismatch, which nothing else explains.
func isSteady(taken []difference) bool {
	first := len(taken) - steadySteps
	if first < 0 {
		return false
	}
	mismatch := taken[first+1].mismatch
	for _, d := range taken[first:] {
		if d.flat || !(math.Abs(d.mismatch-mismatch)+d.truncation+d.rounding < steadyShare*math.Abs(mismatch)) {
			return false
		}
	}
	// Fine ripples in the values, or a term with few digits, are steady only under short steps.
	return !slices.ContainsFunc(taken[:first], func(d difference) bool {
		return math.Abs(d.mismatch)+d.truncation < math.Abs(mismatch)/2
	})
}

// pursue returns the refusal that a contradiction deserves. After a confirmation it looks
// once more, for an error in small terms that the large ones have hidden.
func (p *probe) pursue(found finding) error {
	whole := p.direction
	if found.verdict == confirmed && p.separable && p.hasUnevenTerms() {
		copy(p.granted, p.slack)
		p.direction = p.levelled(p.direction, p.terms(), greatestShortening)
		found = p.compare()
	}
	if found.verdict != contradicted {
		return nil
	}
	// It must recur at other points, which noise does not, and with the suspect's move at its
	// whole length, which may be the only one to span a ripple.
	weights, retrial := p.weights, slices.Clone(p.direction)
	suspect := p.locate(found.difference)
	if j := suspect.variable - p.eval.Model.Offset; j >= 0 && j < len(whole) {
		retrial[j] = whole[j]
	}
	floats.Scale(retrialShare, retrial)
	p.weights, p.direction = weights, retrial
	p.evaluate(p.middle, 0)
	if p.compare().verdict != contradicted {
		return nil
	}
	return suspect.refusal(p.closure)
}

// terms returns each variable's part in what the last difference tolerated.
func (p *probe) terms() []float64 {
	terms := make([]float64, len(p.slack))
	for j, slack := range p.slack {
		terms[j] = slack * math.Abs(p.direction[j])
	}
	return terms
}

func (p *probe) hasUnevenTerms() bool {
	terms := p.terms()
	greatest, uneven := p.greatest(terms), false
	for j, term := range terms {
		uneven = uneven || p.direction[j] != 0 && evenRatio*term < greatest
	}
	return vec.Anywhere(p.eval.Model.World, uneven)
}

// levelledWeights returns weights under which rows in small units count too.
func (p *probe) levelledWeights() []float64 {
	changes := make([]float64, len(p.weights))
	for i, value := range p.middle.values {
		changes[i] = math.Abs(p.ahead.values[i]-value) + math.Abs(p.behind.values[i]-value)
	}
	return p.levelled(p.weights, changes, greatestLightening)
}

// levelled returns factors, scaled down so that no size is left above the greatest over fall.
func (p *probe) levelled(factors, sizes []float64, fall float64) []float64 {
	level, factors := p.greatest(sizes)/fall, slices.Clone(factors)
	for k, size := range sizes {
		if size > level {
			factors[k] *= level / size
		}
	}
	return factors
}

func (p *probe) greatest(sizes []float64) (greatest float64) {
	for _, size := range sizes {
		if vec.Finite(size) {
			greatest = max(greatest, size)
		}
	}
	return vec.Largest(p.eval.Model.World, greatest)
}
