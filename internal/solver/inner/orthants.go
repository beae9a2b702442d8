package inner

import (
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
)

// orthants turns an ℓ₁ term into a box and a linear term, one step at a time. Each
// variable takes a side of zero, on which its term is linear.
//
// That is the side it lies on, unless its diagonal proximal step ends on the other.
// It then takes the far side's slope at once, and may only move that way. The linear
// term lies above the true one there, so the step still descends. Otherwise the
// variable would have to land on zero first, which steps cut short never do.
type orthants struct {
	box          *prox.Separable
	lower, upper []float64 // of the next step
	slopes       []float64 // of the ℓ₁ term between them
}

func newOrthants(box *prox.Separable, n int) *orthants {
	return &orthants{box, pages.Make[float64](n), pages.Make[float64](n), pages.Make[float64](n)}
}

// choose takes the sides for the span of x that begins at lo, where the smooth gradient
// is grad + remainder, and adds the slopes to the remainder. It moves the last gradient to
// the same sides, so that the difference of the two shows only curvature.
func (o *orthants) choose(lo int, x, inverse, grad, remainder, last []float64) {
	hi := lo + len(x)
	weights, least, greatest := o.box.Weights.Span(lo, hi), o.box.Lower.Span(lo, hi), o.box.Upper.Span(lo, hi)
	lowers, uppers, slopes := o.lower[lo:hi], o.upper[lo:hi], o.slopes[lo:hi]
	for j, v := range x {
		slope, lower, upper := weights[j], least[j], greatest[j]
		target, shrinkage := v-inverse[j]*(grad[j]+remainder[j]), inverse[j]*slope
		switch {
		case slope == 0 || lower >= 0:
		case upper <= 0:
			slope = -slope
		case target < -shrinkage || v < 0 && target <= shrinkage:
			slope, upper = -slope, max(v, 0)
		default:
			lower = min(v, 0)
		}
		remainder[j] += slope
		last[j] += slope - slopes[j]
		lowers[j], uppers[j], slopes[j] = lower, upper, slope
	}
}

func (o *orthants) register(state *checkpoint.State) {
	state.Blocks("orthants.lower", o.lower)
	state.Blocks("orthants.upper", o.upper)
	state.Blocks("orthants.slopes", o.slopes)
}
