package adapapg

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// All of these measured best.
const (
	// A record is a residual below residualRecord of the last, or a value that is
	// lower by valueRecord of its terms.
	residualRecord = 0.9
	valueRecord    = 1e-10
	// A minimisation may go without one for idleSteps, plus idleFactor times the steps
	// up to the last, plus idleSwings periods of the momentum up to mostSwingSteps.
	idleSteps      = 2000
	idleFactor     = 4
	idleSwings     = 20
	mostSwingSteps = 1e6
)

// Patience notices when rounding keeps a minimisation from its tolerance.
type Patience struct {
	residual, value float64 // the least so far
	steps, idle     int
}

// Reset starts a new minimisation.
func (p *Patience) Reset() { *p = Patience{residual: math.Inf(1), value: math.Inf(1)} }

// Exhausted records a step, and reports whether neither the residual nor the
// value has fallen for several times as long as they once did.
func (p *Patience) Exhausted(s *Solver) bool {
	p.steps++
	p.idle++
	if s.Residual < residualRecord*p.residual {
		p.residual, p.idle = s.Residual, 0
	}
	if s.Current.Value < p.value-valueRecord*s.Current.Size {
		p.value, p.idle = s.Current.Value, 0
	}
	allowance := idleSteps + idleFactor*float64(p.steps-p.idle)
	if s.Mu > 0 { // the paper's momentum swings, and dies down only at this pace
		allowance += min(idleSwings*math.Sqrt(s.Lipschitz/s.Mu), mostSwingSteps)
	}
	return float64(p.idle) > allowance
}

// Register adds p to a checkpoint.
func (p *Patience) Register(state *checkpoint.State) {
	state.Floats("patience.least", &p.residual, &p.value)
	state.Ints("patience.steps", &p.steps, &p.idle)
}
