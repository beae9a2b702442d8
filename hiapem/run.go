package hiapem

import (
	"math"
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// A method solves from one start. All its state is in what it registers, and is
// whole whenever it asks the clock, so that solve can be left and entered again.
type method interface {
	// solve returns an ending, or an error in the input.
	solve() error
	// offerCurrent lets the iterate compete for best point, after a halt.
	offerCurrent()
	register(state *checkpoint.State)
}

// A run is what both methods need for one start.
type run struct {
	*evaluator
	scaling  *scaling
	clock    *clock
	settings *Settings
	rule     rule
	progress func(Progress)
	earlier  Progress // the start's number, and the work done before it

	iterations, subproblems, factorizations int

	concavity   float64 // the greatest met since the set-up, in the scaled variables
	best        incumbent
	watch       watch
	certificate Point
	work        []float64 // scratch of length n
}

// An incumbent is the best point so far.
type incumbent struct {
	x, multipliers []float64
	kkt            KKT
	merit          float64
	certified      bool // kkt is from fresh products, and passed beyond doubt
}

func newIncumbent(m *model) incumbent {
	return incumbent{x: make([]float64, m.n), multipliers: make([]float64, len(m.lo)), merit: math.Inf(1)}
}

// yieldsTo reports whether a point with the given verdict is the better one.
func (b *incumbent) yieldsTo(k KKT, certified bool) bool {
	if b.certified {
		return certified && k.Objective < b.kkt.Objective
	}
	return certified || k.merit() < b.merit
}

func (b *incumbent) set(x, multipliers []float64, k KKT, certified bool) {
	copy(b.x, x)
	copy(b.multipliers, multipliers)
	b.kkt, b.merit, b.certified = k, k.merit(), certified
}

func (b *incumbent) register(m *model, state *checkpoint.State, name string) {
	state.Blocks(name+".x", b.x)
	m.registerRows(state, name+".multipliers", b.multipliers)
	k := &b.kkt
	state.Floats(name+".kkt", &b.merit, &k.Objective, &k.Primal, &k.Dual, &k.Complementarity,
		&k.Feasibility.Value, &k.Feasibility.Limit, &k.Stationarity.Value, &k.Stationarity.Limit, &k.Gap.Value, &k.Gap.Limit)
	state.Bools(name+".certified", &b.certified)
}

// certify judges a point that was just evaluated afresh, keeps it if it is the
// best, and reports whether it is a solution.
func (r *run) certify(p point, multipliers []float64, dualBound float64) (KKT, bool) {
	k := r.judgeEvaluated(r.rule, p, multipliers, dualBound, r.work)
	certified := r.certain(k, p, multipliers)
	if r.best.yieldsTo(k, certified) {
		r.best.set(p.x, multipliers, k, certified)
	}
	return k, certified
}

// estimate judges an iterate from its cache, which may have drifted.
func (r *run) estimate(p point, multipliers []float64, dual float64) KKT {
	var proxValue float64
	if r.quadraticOnBox() {
		r.complete(p)
	} else {
		proxValue = r.prox.Value(p.x)
	}
	return r.judge(r.rule, p, multipliers, proxValue, dual)
}

// nonconvex reports whether negative curvature has been found.
func (r *run) nonconvex() bool { return r.scaling.convexity == Nonconvex || r.concavity > 0 }

// noteCurvature takes a direction and its product with Q. The set-up's search is
// short, and may have missed what the solve then runs into.
func (r *run) noteCurvature(direction, product []float64) {
	if r.nonconvex() {
		return
	}
	if curvature := r.dot(direction, product); curvature < 0 {
		concavity := -curvature / vec.Total(r.world, r.space.SquaredDistance(direction, nil, r.scaling.units))
		if concavity > semidefiniteSlack {
			r.concavity = concavity
		}
	}
}

// poll comes before every inner iteration.
func (r *run) poll() error {
	if limit := r.settings.MaxIterations; limit > 0 && r.iterations >= limit {
		return ending(IterationLimit)
	}
	return r.clock.tick()
}

// reportEvery is the number of iterations between reports inside a subproblem.
const reportEvery = 32

func (r *run) report(stage string, k KKT) {
	if r.progress == nil {
		return
	}
	r.progress(Progress{
		Stage: stage, Start: r.earlier.Start, Subproblem: r.subproblems, Elapsed: time.Since(r.clock.started),
		Iterations: r.earlier.Iterations + r.iterations, Gradients: r.earlier.Gradients + r.gradients,
		Objective: k.Objective, Primal: k.Primal, Dual: k.Dual, Complementarity: k.Complementarity,
	})
}

func (r *run) register(state *checkpoint.State) {
	state.Ints("run.counts", &r.iterations, &r.subproblems, &r.gradients, &r.factorizations)
	state.Floats("run.concavity", &r.concavity)
	r.best.register(r.model, state, "run.best")
	r.watch.register(state)
}
