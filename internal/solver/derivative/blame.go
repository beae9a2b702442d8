package derivative

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
)

// checkCenter refuses a closure that is not finite at the centre.
func (p *probe) checkCenter() (err error) {
	const cause = "is not finite at x, or the closure does not write it"
	m := p.eval.Model
	firstRow, _ := m.World.Locate(len(p.weights))
	if j := vec.FirstNotFinite(p.middle.grad); j >= 0 {
		err = model.Refuse(p.closure.field, "the derivative for variable %d %s", m.Offset+j, cause)
	}
	switch i := vec.FirstNotFinite(p.middle.values); {
	case i >= 0 && p.closure.hasRows:
		err = model.Refuse(p.closure.field, "the value of row %d %s", firstRow+i, cause)
	case i >= 0:
		err = model.Refuse(p.closure.field, "the value is not finite at x")
	}
	return m.World.Agree(err)
}

// A suspect is the entry most to blame for a mismatch. Its indices run over all ranks.
type suspect struct {
	row, variable       int // the variable is negative if none could be moved alone
	claimed, difference float64
}

// locate narrows the probe down to the suspect. It takes three calls for each halving of the
// rows, and two for the variables.
func (p *probe) locate(d difference) suspect {
	found, weight, move := suspect{variable: -1}, 1.0, 1.0
	measure := func() difference { return p.differ(d.step) }
	if p.closure.hasRows {
		reweigh := func() difference {
			p.evaluate(p.middle, 0)
			return measure()
		}
		found.row, weight = p.bisect(&p.weights, d.mismatch, reweigh)
		d = reweigh()
	}
	if p.separable {
		found.variable, move = p.bisect(&p.direction, d.mismatch, measure)
		d = measure()
	}
	// Adding zero drops the sign of a negative one.
	found.claimed, found.difference = d.claimed/(weight*move)+0, (d.claimed+d.mismatch)/(weight*move)+0
	return found
}

func (s suspect) refusal(f closure) error {
	place := "a test direction"
	if s.variable >= 0 {
		place = fmt.Sprint("variable ", s.variable)
	}
	if f.hasRows {
		place = fmt.Sprint("row ", s.row, " and ", place)
	}
	return model.Refuse(f.field, "for %s it gives the derivative %.7g, and differences give %.7g", place, s.claimed, s.difference)
}

// bisect replaces *factors by a vector that keeps only the entry most to blame, and returns that
// entry's index over all ranks and its value. A mismatch is linear in the factors, so measuring
// one half tells the other.
func (p *probe) bisect(factors *[]float64, mismatch float64, measure func() difference) (index int, factor float64) {
	world, whole := p.eval.Model.World, *factors
	offset, total := world.Locate(len(whole))
	kept := make([]float64, len(whole))
	*factors = kept
	keep := func(from, to int) (sum float64) {
		clear(kept)
		for k := max(from-offset, 0); k < min(to-offset, len(whole)); k++ {
			kept[k] = whole[k]
			sum += whole[k]
		}
		return sum
	}
	from, to := 0, total
	for to-from > 1 {
		middle := (from + to) / 2
		keep(from, middle)
		first := measure().mismatch
		if math.Abs(first) >= math.Abs(mismatch-first) {
			to, mismatch = middle, first
		} else {
			from, mismatch = middle, mismatch-first
		}
	}
	return from, vec.Total(world, keep(from, to))
}
