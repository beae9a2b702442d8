package finish

import (
	"slices"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

const (
	// A window ends when the residual has fallen by windowFall, and the estimate
	// rests on the last few, so that it forgets the search for the active face.
	windowFall = 10
	windows    = 3
	// caution multiplies the estimate, since slower modes surface as the others decay.
	caution = 10
)

// An outlook estimates how much further the objective can fall. From a residual r
// a quadratic falls by rᵀH⁻¹r/2. The falls that followed earlier residuals measure
// that ratio to r², as in Hestenes and Stiefel's delayed estimate of the error.
type outlook struct {
	residual   float64 // the last one
	peak, fall float64 // the greatest residual of this window, and the fall in it
	ratios     [windows]float64
}

func (o *outlook) observe(residual, fall float64) {
	o.residual, o.fall = residual, o.fall+fall
	o.peak = max(o.peak, residual)
	if o.peak > 0 {
		o.ratios[0] = o.fall / (o.peak * o.peak)
	}
	if residual < o.peak/windowFall {
		copy(o.ratios[1:], o.ratios[:])
		o.peak, o.fall, o.ratios[0] = residual, 0, 0
	}
}

func (o *outlook) fallLeft() float64 {
	return caution * max(0, slices.Max(o.ratios[:])) * o.residual * o.residual
}

func (o *outlook) register(state *checkpoint.State) {
	state.Floats("outlook.window", &o.residual, &o.peak, &o.fall)
	state.Whole("outlook.ratios", o.ratios[:])
}
