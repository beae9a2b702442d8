package certificate

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/floats"
)

const (
	// A would-be certificate is refined if its sums cancel to nearMiss of their terms.
	nearMiss = 1e-7
	// Each of the refinementRounds solves for a correction, which gains up to
	// refinementFall. That takes stepsPerUnknown steps for each unknown at most.
	refinementRounds = 4
	refinementFall   = 1e-10
	stepsPerUnknown  = 10
	// refinementEntries bounds a round's work, to a few hundredths of a second, unless
	// that is less than the iterations so far.
	refinementEntries = 50_000_000
	// An entry that a correction shrinks by vanished is taken to be zero.
	vanished = 1e-6
)

// A linearMap is M, whose product with a certificate v must vanish in some of its
// entries and have the right sign in others.
type linearMap struct {
	// exact sets dst to Mv, as accurately as it can; apply and applyT need not.
	exact, apply, applyT func(dst, v []float64)
	// terms returns Σⱼ Mᵢⱼ² v[j]² for each i.
	terms func(v []float64) []float64
	// harmless reports whether entry i of the product may have the given value.
	harmless func(i int, value float64) bool
	// How many of the first entries of v, and of Mv, this rank counts in a sum.
	owned, ownedImage int
}

// refine changes v, each entry in proportion to itself, until the entries of Mv that
// are not harmless cancel up to rounding. It reports whether they do. It is
// iterative refinement, by least squares, of the equations that nearly hold.
func refine(r *run.Run, m linearMap, v []float64) (bool, error) {
	world := r.Eval.Model.World
	var held []bool
	for round := 0; ; round++ {
		terms := m.terms(v)
		image := make([]float64, len(terms))
		m.exact(image, v)
		if held == nil {
			held = make([]bool, len(terms))
		}
		var worst float64
		for i, value := range image {
			terms[i] = math.Sqrt(terms[i])
			if value != 0 && !m.harmless(i, value) {
				worst = max(worst, math.Abs(value)/terms[i])
			}
			// An entry that is harmless by a hair must not be pushed across.
			held[i] = held[i] || !m.harmless(i, value) || math.Abs(value) <= nearMiss*terms[i] && !(m.harmless(i, 1) && m.harmless(i, -1))
		}
		worst = vec.Largest(world, worst)
		if worst <= cancellation || !(worst <= nearMiss) || round == refinementRounds {
			return worst <= cancellation, nil
		}
		weights := terms
		for i, size := range terms {
			weights[i] = 0
			if held[i] && size > 0 {
				weights[i] = 1 / size
			}
		}
		if err := correct(r, m, v, image, weights); err != nil {
			return false, err
		}
	}
}

// correct multiplies v by 1 − z, where z is the least solution of
// W·M·diag(v)·z = W·image. It is conjugate gradients on the normal equations (CGLS).
func correct(r *run.Run, m linearMap, v, image, weights []float64) error {
	e := r.Eval
	squared := func(x []float64, owned int) float64 { return e.Dot(x[:owned], x[:owned]) }
	z, direction, gradient, scaled := make([]float64, len(v)), make([]float64, len(v)), make([]float64, len(v)), make([]float64, len(v))
	residual, product := floats.MulTo(image, image, weights), make([]float64, len(image))
	_, unknowns := e.Model.World.Locate(m.owned)
	steps := min(stepsPerUnknown*unknowns, max(refinementEntries/r.Scaling.Entries, r.Iterations))
	var first, last float64
	for step := range steps {
		m.applyT(gradient, floats.MulTo(product, residual, weights))
		floats.Mul(gradient, v)
		now := squared(gradient, m.owned)
		if step == 0 {
			first, last = now, now
		}
		if !(now > refinementFall*refinementFall*first) {
			break
		}
		floats.AddScaledTo(direction, gradient, now/last, direction)
		m.apply(product, floats.MulTo(scaled, direction, v))
		floats.Mul(product, weights)
		length := now / squared(product, m.ownedImage)
		floats.AddScaled(z, length, direction)
		floats.AddScaled(residual, -length, product)
		last = now
		if err := r.Clock.Tick(); err != nil {
			return err
		}
	}
	for j, share := range z {
		v[j] -= share * v[j]
		if !(1-share > vanished) {
			v[j] = 0
		}
	}
	return nil
}

// An accumulator is a vector of compensated sums.
type accumulator []vec.Compensated

// addProduct adds op·v, or its transpose's. Where the entries are hidden, or lie on
// other ranks, the operator's own product must serve.
func (a accumulator) addProduct(e *model.Evaluator, op operator.Operator, transposed bool, v []float64) {
	matrix, shown := op.(stored.Matrix)
	switch {
	case !shown || e.Model.World.Size() > 1:
		if transposed {
			op = operator.Transpose(op)
		}
		product := make([]float64, len(a))
		op.Apply(e.Pool, product, v)
		for i, value := range product {
			a[i].Add(value, 1)
		}
	case transposed:
		matrix.Entries(func(i, j int, entry float64) { a[j].Add(entry, v[i]) })
	default:
		matrix.Entries(func(i, j int, entry float64) { a[i].Add(entry, v[j]) })
	}
}

func (a accumulator) round(dst []float64) {
	for i, sum := range a {
		dst[i] = sum.Value()
	}
}
