package saddlepoint

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/parallel"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A system is a Matrix with its diagonal, kept dense for the oracle.
type system struct {
	n, rows int
	whole   *mat.Dense
}

func newSystem(n, rows int, variables, penalties float64) system {
	s := system{n, rows, mat.NewDense(n+rows, n+rows, nil)}
	for i := range n + rows {
		if s.whole.Set(i, i, variables); i >= n {
			s.whole.Set(i, i, -penalties)
		}
	}
	return s
}

func (s system) link(i, j int, v float64) {
	s.whole.Set(i, j, v)
	s.whole.Set(j, i, v)
}

func (s system) matrix() *Matrix {
	block := func(first, rows int) *csr.Matrix {
		return csr.Collect(rows, s.n, func(visit func(i, j int, v float64)) {
			for i := range rows {
				for j, v := range s.whole.RawRowView(first + i)[:s.n] {
					if v != 0 && first+i != j {
						visit(i, j, v)
					}
				}
			}
		})
	}
	k := block(s.n, s.rows)
	return &Matrix{H: block(0, s.n), K: k, KT: k.Transposed()}
}

func (s system) diagonal() []float64 {
	d := make([]float64, s.n+s.rows)
	for i := range d {
		d[i] = s.whole.At(i, i)
	}
	return d
}

// errorAfter returns the relative error that some steps of iterative refinement leave.
func (s system) errorAfter(t *testing.T, solver Solver, steps int) float64 {
	t.Helper()
	size := s.n + s.rows
	if solver == nil {
		t.Fatal("there is no solver")
	}
	if inertia, err := solver.Prepare(t.Context(), nil, s.diagonal()); err != nil || inertia != (Inertia{}) {
		t.Fatalf("the solver is not ready: %+v, %v", inertia, err)
	}
	rng, rhs := rand.New(rand.NewPCG(1, 1)), mat.NewVecDense(size, nil)
	for i := range size {
		rhs.SetVec(i, rng.Float64())
	}
	var want, residual mat.VecDense
	if err := want.SolveVec(s.whole, rhs); err != nil {
		t.Fatal(err)
	}
	x, step := make([]float64, size), make([]float64, size)
	for range steps {
		residual.MulVec(s.whole, mat.NewVecDense(size, x))
		residual.SubVec(rhs, &residual)
		solver.Solve(nil, step, residual.RawVector().Data)
		floats.Add(x, step)
	}
	return floats.Distance(x, want.RawVector().Data, 2) / mat.Norm(&want, 2)
}

// randomSystem has one column that is long enough to be kept.
func randomSystem(coupled bool) system {
	const n, rows = 120, DenseColumn + 10
	s, rng := newSystem(n, rows, 4, 1e-3), rand.New(rand.NewPCG(2, 2))
	for i := range rows {
		for _, j := range []int{0, 1 + i, rng.IntN(n), rng.IntN(n)} {
			s.link(n+i, j, rng.NormFloat64())
		}
	}
	for j := 1; coupled && j < n; j++ {
		s.link(j, j-1, rng.Float64())
	}
	return s
}

type constructor = func(context.Context, *parallel.Pool, *Matrix, int) (Solver, error)

func build(t *testing.T, construct constructor, s system) Solver {
	t.Helper()
	solver, err := construct(t.Context(), nil, s.matrix(), math.MaxInt32)
	if err != nil {
		t.Fatal(err)
	}
	return solver
}

func TestFactorsAgreeWithADenseSolve(t *testing.T) {
	for _, coupled := range []bool{false, true} {
		s := randomSystem(coupled)
		if e := s.errorAfter(t, build(t, Whole, s), 1); e > 1e-10 {
			t.Errorf("whole, coupled %v: the error is %g", coupled, e)
		}
		rows := build(t, Rows, s)
		if first, last := s.errorAfter(t, rows, 1), s.errorAfter(t, rows, 30); rows.Traits().Exact == coupled || first < 1e-10 == coupled || last > 1e-10 {
			t.Errorf("rows, coupled %v: %+v leaves %g and then %g", coupled, rows.Traits(), first, last)
		}
	}
}

func TestAnExactSolverChecksTheInertia(t *testing.T) {
	for _, construct := range []constructor{Whole, Rows} {
		// On x₀ + x₁ = 0 the curvature is the sum of the two diagonal entries.
		s := newSystem(2, 1, 2, 1e-9)
		s.link(2, 0, 1)
		s.link(2, 1, 1)
		solver := build(t, construct, s)
		for curvature, want := range map[float64]int{1: 0, -1: 0, -3: 1} {
			if got, err := solver.Prepare(t.Context(), nil, []float64{curvature, 2, -1e-9}); err != nil || got.Surplus != want {
				t.Errorf("%s with a curvature of %g: %+v, %v", solver.Traits().Name, curvature, got, err)
			}
		}
	}
}

func TestPinnedUnknownsStayAtZero(t *testing.T) {
	s := randomSystem(false)
	diagonal, dst := s.diagonal(), make([]float64, s.n+s.rows)
	diagonal[0], diagonal[5], diagonal[s.n+3] = Pinned, Pinned, -Pinned
	solver := build(t, Rows, s)
	if _, err := solver.Prepare(t.Context(), nil, diagonal); err != nil {
		t.Fatal(err)
	}
	solver.Solve(nil, dst, slices.Repeat([]float64{1}, len(dst)))
	if math.Abs(dst[0])+math.Abs(dst[5])+math.Abs(dst[s.n+3]) > 1e-50 || dst[1] == 0 {
		t.Errorf("the solution is %v", dst)
	}
}

func TestAFactorKeepsToItsBudget(t *testing.T) {
	s := randomSystem(true)
	fill := build(t, Whole, s).Traits().Fill
	if _, err := Whole(t.Context(), nil, s.matrix(), fill/2); !errors.Is(err, ErrOverBudget) {
		t.Errorf("half of %d entries gives %v", fill, err)
	}
}

const side = 16

func eachGridEdge(visit func(edge, from, to int)) {
	edge := 0
	for from := range side * side {
		for _, to := range []int{from + 1, from + side} {
			if to < side*side && (to == from+side || to%side > 0) {
				visit(edge, from, to)
				edge++
			}
		}
	}
}

func TestMultigridSolversConverge(t *testing.T) {
	const nodes, edges = side * side, 2 * side * (side - 1)
	membrane, network, control := newSystem(nodes, 0, 4, 0), newSystem(edges, nodes, 1, 1e-4), newSystem(2*nodes, nodes, 1e-3, 1e-9)
	eachGridEdge(func(edge, from, to int) {
		membrane.link(from, to, -1)
		network.link(edges+from, edge, 1)
		network.link(edges+to, edge, -1)
		control.link(2*nodes+from, to, -1)
		control.link(2*nodes+to, from, -1)
	})
	for i := range nodes {
		control.link(2*nodes+i, i, 4)
		control.link(2*nodes+i, nodes+i, -0.1)
	}
	for name, e := range map[string]float64{
		"primal":  membrane.errorAfter(t, Primal(membrane.matrix()), 40),
		"network": network.errorAfter(t, Network(nil, network.matrix()), 40),
		"control": control.errorAfter(t, Control(nil, control.matrix()), 40),
	} {
		if !(e < 1e-6) {
			t.Errorf("%s leaves an error of %g", name, e)
		}
	}
	if other := randomSystem(false).matrix(); Network(nil, other) != nil || Control(nil, other) != nil || Control(nil, network.matrix()) != nil {
		t.Error("a solver took a matrix of another structure")
	}
}
