package hiapem

import (
	"cmp"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/adapapg"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/certificate"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/kkt"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
)

const (
	// A penalty of strainedBeta times the first suggests that no point is feasible,
	// and past hopelessBeta the objective is far below the rounding of the penalty term.
	strainedBeta = 1e3
	hopelessBeta = 1e30
	// A step's concavity counts once it passes the rounding of its gradients, as a
	// share of their size, and ρ by rhoSlack.
	gradientRounding = 1e-10
	rhoSlack         = 1.01
)

// A subproblem is the problem plus ρ‖x − x̄‖², with all that Algorithms 3 and 4
// share: the augmented Lagrangian, and AdapAPG on it. Each loop has a flag that
// says it is under way, so that it can be left and entered again.
type subproblem struct {
	run        *run.Run
	parameters Parameters
	l          *auglag.Lagrangian // its center is x̄, and its multipliers pᵏ in iALM and p̄ in PenMM
	apg        *adapapg.Solver
	patience   adapapg.Patience
	watch      certificate.Watch

	rho, beta float64   // ρ and β_k
	latest    []float64 // p^{k+1}
	stage     string    // of the algorithm that has it

	isOpen, minimising bool
}

// newSubproblem takes over an evaluated start and its multipliers.
func newSubproblem(r *run.Run, at model.Point, multipliers []float64, parameters Parameters, rho float64) *subproblem {
	s := &subproblem{run: r, parameters: parameters, rho: rho, beta: parameters.Beta0, latest: multipliers}
	s.l = auglag.New(r.Eval, make([]float64, len(multipliers)), make([]float64, len(multipliers)))
	s.apg = adapapg.New(r.Eval.Pool, s.l, r.Eval.Model.Prox, at.X, at.Cache)
	s.apg.Increase, s.apg.Decrease, s.apg.Residual = parameters.Gamma1, parameters.Gamma2, math.Inf(1)
	return s
}

func (s *subproblem) current() model.Point { return s.l.PointOf(s.apg.Current) }

// open centres the subproblem on the iterate, and reports false if it is already under way.
func (s *subproblem) open(stage string) bool {
	if s.stage = stage; s.isOpen {
		return false
	}
	s.isOpen = true
	s.run.Eval.Space.Copy(s.l.Center, s.current().X)
	return true
}

func (s *subproblem) close() error {
	s.isOpen = false
	return nil
}

// minimise runs AdapAPG on the augmented Lagrangian to the tolerance
// eps·min(1, √ρ), and leaves the updated multipliers in s.latest.
func (s *subproblem) minimise(eps float64) error {
	r := s.run
	for {
		if !s.minimising {
			s.beginMinimising()
		}
		if s.watch.Due(r.Iterations) {
			if err := s.watch.Look(certificate.Prover{Run: r}, s.current(), s.beta >= strainedBeta*s.parameters.Beta0); err != nil {
				return err
			}
		}
		if err := r.Poll(); err != nil {
			return err
		}
		stuck := s.apg.Step() != nil || s.patience.Exhausted(s.apg) || s.beta > hopelessBeta
		if r.Iterations++; stuck {
			s.l.Augment(s.apg.Current)
			s.offerIterate()
			return cmp.Or(certificate.Prover{Run: r}.SeekEither(s.current().X, s.watch.KnowsFeasible()), error(ending.Stalled))
		}
		if s.parameters.Rho == 0 && s.raiseRho() {
			s.minimising = false
			continue
		}
		if s.apg.Residual <= eps*min(1, math.Sqrt(s.rho)) {
			s.minimising = false
			copy(s.latest, s.l.Shifted)
			return nil
		}
		if r.Iterations%run.ReportEvery == 0 {
			r.Report(s.stage, s.current().X, s.judge(s.l.Shifted))
		}
	}
}

func (s *subproblem) beginMinimising() {
	vec.Fill(s.l.Penalties, s.beta)
	s.l.Weight, s.apg.Mu, s.apg.LMin = 2*s.rho, s.rho, max(s.parameters.LMin, s.rho)
	s.l.Augment(s.apg.Current)
	s.apg.Begin()
	s.patience.Reset()
	s.minimising = true
}

// raiseRho doubles an estimated ρ past any concavity that the last step met.
func (s *subproblem) raiseRho() bool {
	m := s.run.Eval.Model
	if m.Function == nil && s.run.Iterations%run.ReportEvery != 0 {
		return false // Lanczos rarely errs, so a quadratic is only sampled
	}
	const curvature, squaredStep, size = 0, 1, 2
	now, before := s.current(), s.l.PointOf(s.apg.Previous)
	var sums [3]float64
	for j, x := range now.X {
		step := x - before.X[j]
		sums[curvature] += step * (now.Grad[j] - before.Grad[j])
		sums[squaredStep] += step * step
		sums[size] += math.Abs(step) * (math.Abs(now.Grad[j]) + math.Abs(m.C[j]) + s.rho*math.Abs(x))
	}
	m.World.Reduce(sums[:], nil)
	if concavity := -(sums[curvature] + gradientRounding*sums[size]) / sums[squaredStep]; concavity > rhoSlack*s.rho {
		s.rho = 2 * concavity
		return true
	}
	return false
}

// judge gives the iterate the verdict of the whole problem, and keeps it if it
// is the best so far.
func (s *subproblem) judge(multipliers []float64) kkt.Verdict {
	at := s.current()
	v := s.run.Judge.Evaluated(at, multipliers, s.apg.Residual+s.l.Weight*s.l.DistanceFromCenter(at.X))
	s.run.Best.Offer(at.X, multipliers, s.run.Judge.Rule.Aim.Undo(v), false)
	return v
}

func (s *subproblem) offerIterate() {
	if s.minimising {
		s.judge(s.l.Shifted)
	}
}

func (s *subproblem) register(state *checkpoint.State) {
	m := s.run.Eval.Model
	s.l.Register(state)
	s.apg.Register(state, m.RegisterCache)
	s.patience.Register(state)
	s.watch.Register(state)
	m.RegisterRows(state, "subproblem.latest", s.latest)
	state.Floats("subproblem.parameters", &s.beta, &s.rho)
	state.Bools("subproblem.flags", &s.isOpen, &s.minimising)
}
