package inner_test

import (
	"math"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/auglag"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
	"github.com/sparseopt/sparseopt/internal/solver/inner"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/operator"
	"gonum.org/v1/gonum/mat"
)

// exact is the Preconditioner M = Q, for a problem with no rows.
type exact struct {
	inverse []float64
	factor  mat.Cholesky
}

func (*exact) Update(*auglag.Lagrangian, model.Point, float64) {}
func (*exact) Follow([]float64)                                {}
func (*exact) IsDiagonal() bool                                { return false }
func (*exact) Register(*checkpoint.State)                      {}
func (p *exact) InverseDiagonal() []float64                    { return p.inverse }

func (p *exact) Solve(dst, r []float64) {
	if err := p.factor.SolveVecTo(mat.NewVecDense(len(dst), dst), mat.NewVecDense(len(r), r)); err != nil {
		panic(err)
	}
}

// A loaded string has a parabola for its shape, and lies flat where it meets a floor.
func TestConjugateGradientsUseAPreconditionerThatIsNotDiagonal(t *testing.T) {
	const n = 199
	q, preconditioner := mat.NewSymDense(n, nil), &exact{inverse: slices.Repeat([]float64{0.5}, n)}
	for i := range n {
		if q.SetSym(i, i, 2); i > 0 {
			q.SetSym(i, i-1, -1)
		}
	}
	op, err := operator.Dense(q)
	if err != nil || !preconditioner.factor.Factorize(q) {
		t.Fatal(err)
	}
	for _, c := range []struct{ contact, mostSteps int }{{100, 2}, {60, 2000}} {
		floor := -float64(c.contact * c.contact)
		spec := model.Spec{N: n, Q: op, C: slices.Repeat([]float64{2}, n)}
		if c.contact < 100 {
			spec.Prox = prox.Box{Lower: slices.Repeat([]float64{floor}, n)}
		}
		m, err := model.New(spec, nil)
		if err != nil {
			t.Fatal(err)
		}
		e, at := model.NewEvaluator(m, nil), m.NewPoint()
		e.Evaluate(at)
		solver := inner.New(auglag.New(e, nil, nil), preconditioner, &scaling.Scaling{SquaredScales: vec.Ones(n)}, at)
		for steps, status := 0, solver.Resume(false); status.Residual > 1e-8 && steps < c.mostSteps; steps++ {
			status = solver.Step()
		}
		for i, x := range solver.Current().X {
			rise := float64(max(c.contact-min(i+1, n-i), 0))
			if math.Abs(x-floor-rise*rise) > 1e-4 {
				t.Fatalf("contact at %d: x[%d] is %v, want %v", c.contact, i, x, floor+rise*rise)
			}
		}
	}
}
