package model

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/fingerprint"
	"github.com/sparseopt/sparseopt/internal/linalg/lanczos"
	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
)

// An Identity tells one problem from another. Stored numbers go into an exact
// Fingerprint. Closures can only be sampled, and their Samples are compared with
// a tolerance, since another number of ranks rounds them differently.
//
// Checkpoints store an Identity, so the way in which it is computed must not change.
type Identity struct {
	Fingerprint uint64
	Samples     []float64 // in pairs: a vector's norm, and its length along a seeded direction
}

// sampleTolerance is how far rounding may move a sample, against its norm.
const sampleTolerance = 1e-9

// Matches reports whether the two are of the same problem, as far as can be seen.
func (id Identity) Matches(other Identity) bool {
	if id.Fingerprint != other.Fingerprint || len(id.Samples) != len(other.Samples) {
		return false
	}
	for i, sample := range id.Samples {
		if norm := id.Samples[i&^1]; !(math.Abs(sample-other.Samples[i]) <= sampleTolerance*norm) {
			return false
		}
	}
	return true
}

// Identify returns the Identity of the problem together with some groups of
// settings. Closures are sampled near the evaluated start.
func (e *Evaluator) Identify(start Point, settings [][]float64) Identity {
	m, id := e.Model, &identifier{eval: e}
	for _, group := range settings {
		id.constants(group...)
	}
	id.matrix(e.CountedQ(), nil)
	id.vector(m.C)
	for _, b := range m.Blocks {
		id.matrix(b.Op, nil)
		id.vector(m.Lo[b.From:b.To])
		id.vector(m.Hi[b.From:b.To])
	}
	for _, quad := range m.Quads {
		id.matrix(quad.Q, quad.Vars)
		id.vector(quad.C)
		if quad.Equality {
			id.constants(quad.D, 1)
		} else {
			id.constants(quad.D)
		}
	}
	if m.HasNonlinear {
		id.vector(m.Lo[m.EndConvex:m.EndClosures])
		id.vector(m.Hi[m.EndConvex:m.EndClosures])
	}
	id.term()
	if m.Function != nil || m.HasClosureRows {
		id.functions(start)
	}
	return Identity{id.hash.Sum(m.World), id.samples}
}

type identifier struct {
	eval    *Evaluator
	hash    fingerprint.Hash
	part    int
	samples []float64
}

// functions samples the closures at a seeded point near the start. At the start
// itself, often zero or a solution, different functions agree or all is rounding.
func (id *identifier) functions(start Point) {
	const nearness = 10 // each variable moves by up to a tenth of its size
	e, m := id.eval, id.eval.Model
	at := m.PointAt(lanczos.Start(e.Pool, 3, m.N))
	for i, x := range start.X {
		at.X[i] = x + at.X[i]*(1+math.Abs(x))/nearness
	}
	prox.Enter(m.Prox, at.X)
	if e.Evaluate(at); !vec.Finite(e.Norm(at.Cache)) {
		at = start
	}
	id.sample(at.Grad)
	id.sampleNumber(*at.Value)
	if id.sample(at.Rows[m.EndLinear:m.EndConvex]); m.HasNonlinear {
		id.sample(at.Rows[m.EndConvex:m.EndClosures])
	}
}

func (id *identifier) constants(values ...float64) {
	id.part++
	for i, v := range values {
		if id.eval.Model.World.Rank() == 0 {
			id.hash.Add(id.part, i, 0, v)
		}
	}
}

func (id *identifier) vector(v []float64) { id.field(len(v), func(i int) float64 { return v[i] }) }

func (id *identifier) field(length int, at func(i int) float64) {
	id.part++
	offset, _ := id.eval.Model.World.Locate(length)
	for i := range length {
		id.hash.Add(id.part, offset+i, 0, at(i))
	}
}

func (id *identifier) matrix(op operator.Operator, vars []int) {
	id.field(len(vars), func(k int) float64 { return float64(id.eval.Model.Offset + vars[k]) })
	id.part++
	if matrix, ok := op.(stored.Matrix); ok {
		matrix.Entries(func(i, j int, v float64) { id.hash.Add(id.part, i, j, v) })
	} else if op != nil {
		rows, cols := op.Dims()
		product := make([]float64, rows)
		op.Apply(id.eval.Pool, product, lanczos.Start(id.eval.Pool, 1, cols))
		id.sample(product)
	}
}

func (id *identifier) term() {
	m := id.eval.Model
	if m.Box != nil {
		id.weights(m.Box.Weights)
		id.field(m.N, m.Box.Lower.At)
		id.field(m.N, m.Box.Upper.At)
		return
	}
	image := prox.Sample(m.Prox, lanczos.Start(id.eval.Pool, 1, m.N))
	id.sample(image)
	id.sampleNumber(m.Prox.Value(image))
}

// weights takes equal weights as one number, whichever way they were given.
func (id *identifier) weights(weights vec.Field) {
	m := id.eval.Model
	var greatest float64
	for j := range m.N {
		greatest = max(greatest, weights.At(j))
	}
	greatest = vec.Largest(m.World, greatest)
	var unequal bool
	for j := range m.N {
		unequal = unequal || weights.At(j) != greatest
	}
	if id.constants(greatest); vec.Anywhere(m.World, unequal) {
		id.field(m.N, weights.At)
	}
}

func (id *identifier) sample(v []float64) {
	e := id.eval
	direction := lanczos.Start(e.Pool, 2, len(v))
	id.addPair(e.Norm(v), e.Dot(direction, v)/max(1, e.Norm(direction)))
}

func (id *identifier) sampleNumber(v float64) { id.addPair(math.Abs(v), v) }

func (id *identifier) addPair(norm, along float64) {
	if !vec.Finite(norm + along) {
		norm, along = 0, 0
	}
	id.samples = append(id.samples, norm, along)
}
