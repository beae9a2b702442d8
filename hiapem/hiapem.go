package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/finish"
	"github.com/sparseopt/sparseopt/internal/solver/interior"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
)

const (
	// Under the relative rule, ε falls by tightening whenever the paper's own test
	// is met and the rule is not. Past exhausted times the dual limit, only rounding is left.
	tightening = 10
	exhausted  = 1e-30
	// ceilingSlack keeps ⌈1.1 × 50⌉ from becoming 56.
	ceilingSlack = 1e-14
)

// hiAPeM is Algorithm 5 of Li and Xu, with ε̂₁ = ε̂₂ = ε, as a run.Method. Its
// loop variables are fields, so that a solve which was left inside AdapAPG comes
// back to the same iteration. The paper's k is the run's count of subproblems.
type hiAPeM struct {
	sub      *subproblem
	finisher *finish.Finisher

	begun    bool
	eps      float64   // ε
	stage    int       // s
	stageEnd int       // K_s
	estimate []float64 // p̄ˢ
}

func newHiAPeM(sub *subproblem, limits structure.Limits) *hiAPeM {
	finisher := finish.New(sub.run, interior.New(sub.run, limits), false)
	return &hiAPeM{sub: sub, finisher: finisher, stageEnd: sub.parameters.N0, estimate: make([]float64, len(sub.latest))}
}

func (h *hiAPeM) Solve() error {
	sub, r := h.sub, h.sub.run
	if !h.begun {
		v, certified := h.finisher.Test(sub.current(), sub.latest, math.Inf(1))
		if certified {
			return ending.Solved
		}
		h.begun, h.eps = true, v.Stationarity.Limit
		h.stageEnd += r.Subproblems // those of a checkpoint's core
	}
	for {
		// iALM solves all of the initial stage, and the last subproblem of each other.
		var err error
		lastOfStage := r.Subproblems == h.stageEnd-1
		if h.stage == 0 || lastOfStage {
			err = sub.iALM(h.eps / 2)
		} else {
			err = sub.penMM(h.eps/2, h.estimate)
		}
		if err != nil {
			return err
		}
		v := sub.judge(sub.latest)
		r.Report(sub.stage, sub.current().X, v)
		r.Subproblems++
		if lastOfStage {
			copy(h.estimate, sub.latest)
			h.stageEnd += h.nextStageLength()
			h.stage++
		}
		// A proximal step of this length lowers the objective by about 2ρ·length², from
		// a residual of 2ρ·length.
		length := sub.l.DistanceFromCenter(sub.current().X)
		h.finisher.Observe(2*sub.rho*length, 2*sub.rho*length*length)
		short := length <= h.eps/(4*sub.rho)
		if short || (h.stage > 0 || r.Judge.Rule.Eps == 0) && h.finisher.Due(v) {
			r.Eval.Evaluate(sub.current())
			if _, certified := h.finisher.Test(sub.current(), sub.latest, v.Dual); certified {
				return ending.Solved
			}
		}
		if short {
			if h.eps /= tightening; h.eps < exhausted*v.Stationarity.Limit {
				return ending.Stalled
			}
		}
	}
}

// nextStageLength is N_{s+1} = ⌈γˢ N₁⌉.
func (h *hiAPeM) nextStageLength() int {
	length := math.Pow(h.sub.parameters.Gamma, float64(h.stage)) * float64(h.sub.parameters.N1)
	return int(math.Ceil(min(length*(1-ceilingSlack), math.MaxInt32)))
}

func (h *hiAPeM) Iterate() (x, multipliers []float64) { return h.sub.current().X, h.sub.latest }

func (h *hiAPeM) OfferIterate() { h.sub.offerIterate() }

func (h *hiAPeM) Register(state *checkpoint.State) {
	h.sub.register(state)
	h.finisher.Register(state)
	h.sub.run.Eval.Model.RegisterRows(state, "hiapem.estimate", h.estimate)
	state.Floats("hiapem.eps", &h.eps)
	state.Ints("hiapem.stage", &h.stage, &h.stageEnd)
	state.Bools("hiapem.begun", &h.begun)
}
