package secant

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const order = 9

func gaussians(rng *rand.Rand) []float64 {
	v := make([]float64, order)
	for j := range v {
		v[j] = rng.NormFloat64()
	}
	return v
}

// filled returns a Memory that has seen random steps on a quadratic, and those pairs.
func filled(t *testing.T, hessian mat.Matrix, pairs int) (m *Memory, steps, changes []*mat.VecDense) {
	t.Helper()
	problem, err := model.New(model.Spec{N: order, C: make([]float64, order)}, nil)
	if err != nil {
		t.Fatal(err)
	}
	m, rng := New(model.NewEvaluator(problem, nil), vec.Ones(order)), rand.New(rand.NewPCG(1, 1))
	for range pairs {
		step, change := mat.NewVecDense(order, gaussians(rng)), mat.NewVecDense(order, nil)
		for j, inverse := range m.Inverse { // as a solver's steps follow its metric
			step.SetVec(j, step.AtVec(j)*math.Sqrt(inverse))
		}
		change.MulVec(hessian, step)
		s, y := m.Next()
		copy(s, step.RawVector().Data)
		copy(y, change.RawVector().Data)
		m.Keep()
		steps, changes = append(steps, step), append(changes, change)
	}
	return m, steps, changes
}

func TestBothFormsAreTheDenseUpdate(t *testing.T) {
	hessian := mat.NewSymDense(order, nil)
	for j := range order {
		hessian.SetSym(j, j, 3+float64(j))
		hessian.SetSym(j, (j+1)%order, -1)
	}
	for _, pairs := range []int{0, 1, 5, mostPairs + 7} {
		m, steps, changes := filled(t, hessian, pairs)
		m.Prepare(make([]float64, order))
		dense := mat.NewSymDense(order, nil)
		for j, inverse := range m.Inverse {
			dense.SetSym(j, j, 1/inverse)
		}
		for k := pairs - m.Pairs(); k < pairs; k++ {
			var image mat.VecDense
			image.MulVec(dense, steps[k])
			dense.SymRankOne(dense, -1/mat.Dot(steps[k], &image), &image)
			dense.SymRankOne(dense, 1/mat.Dot(steps[k], changes[k]), changes[k])
		}
		v, got := gaussians(rand.New(rand.NewPCG(2, 2))), make([]float64, order)
		var want mat.VecDense
		want.MulVec(dense, mat.NewVecDense(order, v))
		if m.Multiply(got, v); !floats.EqualApprox(got, want.RawVector().Data, 1e-9) || m.Pairs() != min(pairs, mostPairs) {
			t.Errorf("%d of %d pairs: the product is %v, want %v", m.Pairs(), pairs, got, want.RawVector().Data)
		}
		if m.Solve(got, nil); !floats.EqualApprox(got, v, 1e-9) {
			t.Errorf("%d pairs: the solve gives %v, want %v", pairs, got, v)
		}
	}
}

func TestTheDiagonalLearnsTheScales(t *testing.T) {
	curvatures := floats.LogSpan(make([]float64, order), 1, 1e6)
	m, _, _ := filled(t, mat.NewDiagDense(order, curvatures), 200)
	floats.Mul(curvatures, m.Inverse)
	if spread := slices.Max(curvatures) / slices.Min(curvatures); spread > 10 || math.IsNaN(spread) {
		t.Errorf("the scaled curvatures are %v", curvatures)
	}
}
