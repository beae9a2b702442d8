package hiapem

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// paper is Algorithms 3 to 5 as printed. Its loop variables are fields, and each
// loop has a flag that says it is under way, so that a solve which was left
// inside AdapAPG comes back to the same iteration.
type paper struct {
	*run
	Parameters
	l   *lagrangian // its center is x̄, and its multipliers pᵏ in iALM and p̄ in PenMM
	apg *adapapg.Solver

	begun         bool
	eps           float64   // ε
	stage         int       // s
	stageEnd      int       // K_s; the subproblems so far are k
	beta          float64   // β_k
	estimate      []float64 // p̄ˢ
	latest        []float64 // pᵏ
	adaptsRho     bool
	inSubproblem  bool
	inMinimise    bool
	patience      adapapg.Patience
	stageReported string
}

func newPaper(r *run, at point, multipliers []float64) *paper {
	p := &paper{run: r, Parameters: r.settings.Parameters, latest: multipliers, adaptsRho: r.settings.Parameters.Rho == 0}
	p.Rho, p.stageEnd, p.estimate = r.scaling.rho, p.N0, make([]float64, len(multipliers))
	p.l = newLagrangian(r.evaluator, make([]float64, len(multipliers)), make([]float64, len(multipliers)))
	p.apg = adapapg.New(r.pool, p.l, r.prox, at.x, at.cache)
	p.apg.Increase, p.apg.Decrease, p.apg.Residual = p.Gamma1, p.Gamma2, math.Inf(1)
	return p
}

func (p *paper) current() point { return p.l.pointOf(p.apg.Current) }

// solve is Algorithm 5, HiAPeM, with ε̂₁ = ε̂₂ = ε.
func (p *paper) solve() error {
	if !p.begun {
		k, certified := p.certify(p.current(), p.latest, math.Inf(1))
		if certified {
			return ending(Solved)
		}
		p.begun, p.eps = true, k.Stationarity.Limit
	}
	for {
		// iALM solves all of the initial stage, and the last subproblem of each other.
		subproblem, lastOfStage := p.penMM, p.subproblems == p.stageEnd-1
		if p.stage == 0 || lastOfStage {
			subproblem = p.iALM
		}
		if err := subproblem(p.eps / 2); err != nil {
			return err
		}
		k := p.estimateKKT(p.latest)
		p.report(p.stageReported, k)
		p.subproblems++
		if lastOfStage {
			copy(p.estimate, p.latest)
			p.stageEnd += p.nextStageLength()
			p.stage++
		}
		short := p.l.distanceFromCenter(p.current().x) <= p.eps/(4*p.Rho)
		if short || p.stage > 0 && k.Satisfied() {
			p.evaluate(p.current())
			if _, certified := p.certify(p.current(), p.latest, k.Dual); certified {
				return ending(Solved)
			}
		}
		if short { // the relative rule asks more than this ε gave
			if p.eps /= 10; p.eps < 1e-30*k.Stationarity.Limit {
				return ending(Stalled) // only rounding is left
			}
		}
	}
}

// nextStageLength is N_{s+1} = ⌈γˢ N₁⌉. The slack keeps 1.1 × 50 from becoming 56.
func (p *paper) nextStageLength() int {
	length := math.Pow(p.Gamma, float64(p.stage)) * float64(p.N1)
	return int(math.Ceil(min(length*(1-1e-14), math.MaxInt32)))
}

// iALM is Algorithm 3. It leaves an eps-KKT point of the subproblem about the
// current x in the iterate and in p.latest, and β_out in p.beta.
func (p *paper) iALM(eps float64) error {
	if p.openSubproblem(stageALM) {
		clear(p.l.multipliers)
		p.beta = p.Beta0
	}
	for ; ; p.beta *= p.Sigma {
		if err := p.minimise(math.Sqrt((p.Sigma-1)/(p.Sigma+1)) * eps / 2); err != nil {
			return err
		}
		before, after := p.rowNorm(p.l.multipliers), p.rowNorm(p.latest)
		copy(p.l.multipliers, p.latest)
		if max((before+after)/p.beta, p.estimateKKT(p.latest).Complementarity) <= eps {
			p.inSubproblem = false
			return nil
		}
	}
}

// penMM is Algorithm 4, from the penalty p.beta and the multipliers p.estimate.
// It leaves the same as iALM.
func (p *paper) penMM(eps float64) error {
	if p.openSubproblem(stagePenalty) {
		copy(p.l.multipliers, p.estimate)
		copy(p.latest, p.estimate)
		// At x̄ the proximal term has no gradient, so the problem's own test serves.
		if p.judgeEvaluated(rule{eps: eps}, p.current(), p.latest, math.Inf(1), p.work).Satisfied() {
			p.inSubproblem = false
			return nil
		}
	}
	for ; ; p.beta *= p.Sigma {
		if err := p.minimise(eps); err != nil {
			return err
		}
		if p.judge(rule{eps: eps}, p.current(), p.latest, 0, p.apg.Residual).Satisfied() {
			p.inSubproblem = false
			return nil
		}
	}
}

// openSubproblem centres a new subproblem on the iterate, and reports false if
// one is already under way.
func (p *paper) openSubproblem(stage string) bool {
	if p.stageReported = stage; p.inSubproblem {
		return false
	}
	p.inSubproblem = true
	p.space.Copy(p.l.center, p.current().x)
	return true
}

// minimise runs AdapAPG on the Lagrangian plus ρ‖x − x̄‖², to the tolerance
// eps·min(1, √ρ), and leaves the updated multipliers in p.latest.
func (p *paper) minimise(eps float64) error {
	for {
		if !p.inMinimise {
			p.beginMinimise()
		}
		if err := p.beforeStep(); err != nil {
			return err
		}
		stuck := p.apg.Step() != nil || p.patience.Exhausted(p.apg) || p.beta > 1e30
		if p.iterations++; stuck {
			p.l.augment(p.apg.Current)
			p.offerCurrent()
			if err := p.explainStall(p.current().x); err != nil {
				return err
			}
			return ending(Stalled)
		}
		if p.adaptsRho && p.raiseRho() {
			p.inMinimise = false
			continue
		}
		if p.apg.Residual <= eps*min(1, math.Sqrt(p.Rho)) {
			p.inMinimise = false
			copy(p.latest, p.l.shifted)
			return nil
		}
		if p.iterations%reportEvery == 0 {
			p.report(p.stageReported, p.estimateKKT(p.l.shifted))
		}
	}
}

func (p *paper) beginMinimise() {
	vec.Fill(p.l.penalties, p.beta)
	p.l.weight, p.apg.Mu, p.apg.LMin = 2*p.Rho, p.Rho, max(p.LMin, p.Rho)
	p.l.augment(p.apg.Current)
	p.apg.Begin()
	p.patience.Reset()
	p.inMinimise = true
}

func (p *paper) beforeStep() error {
	if p.watch.due(p.iterations) {
		if err := p.diagnose(p.current(), p.beta >= 1e3*p.Beta0); err != nil {
			return err
		}
	}
	return p.poll()
}

// raiseRho doubles an estimated ρ past any concavity that the last step met.
func (p *paper) raiseRho() bool {
	if p.function == nil && p.iterations%reportEvery != 0 {
		return false // Lanczos rarely errs, so a quadratic is only sampled
	}
	now, before := p.current(), p.l.pointOf(p.apg.Previous)
	var sums [3]float64
	for j, x := range now.x {
		step := x - before.x[j]
		sums[0] += step * (now.grad[j] - before.grad[j])
		sums[1] += step * step
		sums[2] += math.Abs(step) * (math.Abs(now.grad[j]) + math.Abs(p.c[j]) + p.Rho*math.Abs(x))
	}
	p.world.Reduce(sums[:], nil)
	if concavity := -(sums[0] + 1e-10*sums[2]) / sums[1]; concavity > 1.01*p.Rho {
		p.Rho = 2 * concavity
		return true
	}
	return false
}

// estimateKKT judges the iterate, and keeps it if it is the best so far.
func (p *paper) estimateKKT(multipliers []float64) KKT {
	at := p.current()
	bound := p.apg.Residual + p.l.weight*p.l.distanceFromCenter(at.x)
	k := p.judgeEvaluated(p.rule, at, multipliers, bound, p.work)
	if p.best.yieldsTo(k, false) {
		p.best.set(at.x, multipliers, k, false)
	}
	return k
}

func (p *paper) offerCurrent() {
	if p.inMinimise {
		p.estimateKKT(p.l.shifted)
	}
}

func (e *evaluator) rowNorm(u []float64) float64 { return e.norm(u[:e.owned()]) }

func (p *paper) register(state *checkpoint.State) {
	p.l.register(state)
	p.registerSolver(state, p.apg)
	p.patience.Register(state)
	p.registerRows(state, "paper.estimate", p.estimate)
	p.registerRows(state, "paper.latest", p.latest)
	state.Floats("paper.parameters", &p.eps, &p.beta, &p.Rho)
	state.Ints("paper.stage", &p.stage, &p.stageEnd)
	state.Bools("paper.flags", &p.begun, &p.inSubproblem, &p.inMinimise)
}
