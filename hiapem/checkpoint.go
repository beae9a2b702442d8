package hiapem

import (
	"math"
	"slices"
	"time"

	"github.com/sparseopt/sparseopt/internal/linalg/fingerprint"
	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
)

// finishedStatuses numbers, for the file, the ways in which a start can finish.
var finishedStatuses = []Status{Stalled, Solved, IterationLimit}

// prepareCheckpoints resumes from the checkpoint, if there is one, and gives the
// clock the means to save.
func (s *search) prepareCheckpoints() (resumed bool, err error) {
	path, world := s.settings.Checkpoint, s.model.world
	if path == "" {
		return false, nil
	}
	fingerprint, signature := s.identify()
	s.current = s.newAttempt(0, s.evaluator.pool)
	// The file always holds a start's state, so that its layout is fixed. Between
	// batches that is the first start's, which is then not used.
	layout, savedSignature := s.current, slices.Clone(signature)
	if s.settings.Starts > 1 {
		best := newIncumbent(s.model)
		s.best = &best
	}
	var status int
	state := func() *checkpoint.State {
		if s.current != nil && s.current.method != nil {
			layout = s.current
		}
		status = max(0, slices.Index(finishedStatuses, s.status))
		state := &checkpoint.State{}
		state.Whole("signature", savedSignature)
		state.Ints("search.counts", &s.next, &status, &s.counts.iterations, &s.counts.gradients, &s.counts.factorizations)
		state.Floats("search.reach", &s.reach)
		state.Bools("search.concave", &s.concave)
		if s.settings.Starts > 1 {
			s.best.register(s.model, state, "search.best")
		}
		layout.register(state)
		layout.method.register(state)
		return state
	}
	if !s.solvedBefore {
		if resumed, err = checkpoint.Load(world, path, fingerprint, state()); err != nil {
			return false, err
		}
		if !sameSamples(signature, savedSignature) || status >= len(finishedStatuses) || status < 0 {
			return false, checkpoint.Refusal(path, checkpoint.ErrOtherProblem)
		}
		s.status, s.current.earlier.Start = finishedStatuses[status], s.next
		if s.batched(s.next) {
			s.current = nil
		}
	}
	s.clock.interval, s.clock.saved = s.settings.CheckpointInterval, time.Now()
	s.clock.save = func() {
		if err := checkpoint.Save(world, path, fingerprint, state()); err != nil && s.settings.Warn != nil {
			s.settings.Warn(err)
		}
	}
	return resumed, nil
}

// sameSamples compares two signatures, whose numbers are pairs from identity.sample.
func sameSamples(a, b []float64) bool {
	for i := range a {
		if size := a[i&^1]; !(math.Abs(a[i]-b[i]) <= 1e-9*size) {
			return false
		}
	}
	return true
}

// An identity tells one problem from another. Stored numbers go into an exact
// fingerprint. Closures can only be sampled, and their samples are compared with
// a tolerance, since another number of ranks rounds them differently.
type identity struct {
	*evaluator
	fingerprint fingerprint.Hash
	part        int
	samples     []float64
}

func (j *job) identify() (fingerprint uint64, signature []float64) {
	id := &identity{evaluator: j.evaluator}
	m, set := j.model, &j.settings
	p := set.Parameters
	// A saved point may be certified already, so the stopping rule must not change.
	id.constants(set.Tol, set.Eps, float64(set.Starts), float64(set.Seed>>32), float64(uint32(set.Seed)))
	if set.Method == Paper {
		id.constants(p.Rho, p.Beta0, p.Sigma, p.Gamma, p.Gamma1, p.Gamma2, p.LMin, float64(p.N0), float64(p.N1))
	}
	if _, shown := m.q.(stored.Matrix); m.q != nil && !shown {
		id.gradients++
	}
	id.matrix(m.q, nil)
	id.vector(m.c)
	for _, b := range m.blocks {
		id.matrix(b.op, nil)
		id.vector(m.lo[b.from:b.to])
		id.vector(m.hi[b.from:b.to])
	}
	for _, quad := range m.quads {
		id.matrix(quad.Q, quad.Vars)
		id.vector(quad.C)
		id.constants(quad.D)
	}
	id.term()
	if m.function != nil || m.hasClosureRows {
		id.functions(j.first)
	}
	return id.fingerprint.Sum(m.world), id.samples
}

// functions samples the closures at a seeded point near the start. At the start
// itself, often zero or a solution, different functions agree or all is rounding.
func (id *identity) functions(start point) {
	at := id.pointAt(lanczos.Start(id.pool, 3, id.n))
	for i, x := range start.x {
		at.x[i] = x + at.x[i]*(1+math.Abs(x))/10
	}
	prox.Enter(id.prox, at.x)
	if id.evaluate(at); !vec.Finite(id.norm(at.cache)) {
		at = start
	}
	id.sample(at.grad)
	id.sampleNumber(*at.value)
	id.sample(at.rows[id.endLinear:id.endSplit])
}

func (id *identity) constants(values ...float64) {
	id.part++
	for i, v := range values {
		if id.world.Rank() == 0 {
			id.fingerprint.Add(id.part, i, 0, v)
		}
	}
}

func (id *identity) vector(v []float64) { id.field(len(v), func(i int) float64 { return v[i] }) }

func (id *identity) field(length int, at func(i int) float64) {
	id.part++
	offset, _ := id.world.Locate(length)
	for i := range length {
		id.fingerprint.Add(id.part, offset+i, 0, at(i))
	}
}

func (id *identity) matrix(op operator.Operator, vars []int) {
	id.field(len(vars), func(k int) float64 { return float64(id.offset + vars[k]) })
	id.part++
	if matrix, ok := op.(stored.Matrix); ok {
		matrix.Entries(func(i, j int, v float64) { id.fingerprint.Add(id.part, i, j, v) })
	} else if op != nil {
		rows, cols := op.Dims()
		product := make([]float64, rows)
		op.Apply(id.pool, product, lanczos.Start(id.pool, 1, cols))
		id.sample(product)
	}
}

func (id *identity) term() {
	if id.box != nil {
		id.constants(id.box.Weight)
		id.field(id.n, id.box.Lower.At)
		id.field(id.n, id.box.Upper.At)
		return
	}
	image := prox.Sample(id.prox, lanczos.Start(id.pool, 1, id.n))
	id.sample(image)
	id.sampleNumber(id.prox.Value(image))
}

// sample adds the norm of v, and its length along a seeded direction.
func (id *identity) sample(v []float64) {
	direction := lanczos.Start(id.pool, 2, len(v))
	id.addPair(id.norm(v), id.dot(direction, v)/max(1, id.norm(direction)))
}

func (id *identity) sampleNumber(v float64) { id.addPair(math.Abs(v), v) }

func (id *identity) addPair(size, along float64) {
	if !vec.Finite(size + along) {
		size, along = 0, 0
	}
	id.samples = append(id.samples, size, along)
}
