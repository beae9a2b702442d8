package adapapg

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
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
	if s.Residual < 0.9*p.residual {
		p.residual, p.idle = s.Residual, 0
	}
	if s.Current.Value < p.value-1e-10*s.Current.Size {
		p.value, p.idle = s.Current.Value, 0
	}
	allowance := 2000 + 4*float64(p.steps-p.idle)
	if s.Mu > 0 { // the paper's momentum swings, and dies down only at this pace
		allowance += min(20*math.Sqrt(s.Lipschitz/s.Mu), 1e6)
	}
	return float64(p.idle) > allowance
}

// Register adds p to a checkpoint.
func (p *Patience) Register(state *checkpoint.State) {
	state.Floats("patience.least", &p.residual, &p.value)
	state.Ints("patience.steps", &p.steps, &p.idle)
}
