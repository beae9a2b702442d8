package operator_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

func must(op operator.Operator, err error) operator.Operator {
	if err != nil {
		panic(err)
	}
	return op
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// halfFull returns a matrix with about half of its cells zero.
func halfFull(rng *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return float64(rng.IntN(2)) * rng.NormFloat64() }, m)
	return m
}

func compressed(m *mat.Dense) *sparse.CSR {
	var c sparse.CSR
	c.Clone(m)
	return &c
}

// rowsOf returns a closure for operator.Rows.
func rowsOf(m mat.Matrix) func(dst, x []float64, lo, hi int) {
	return func(dst, x []float64, lo, hi int) {
		for i := lo; i < hi; i++ {
			dst[i] = 0
			for j, v := range x {
				dst[i] += m.At(i, j) * v
			}
		}
	}
}

func wholeOf(m mat.Matrix) func(dst, x []float64) {
	fill := rowsOf(m)
	return func(dst, x []float64) { fill(dst, x, 0, len(dst)) }
}

func computed(compute func(m *mat.Dense)) *mat.Dense {
	var m mat.Dense
	compute(&m)
	return &m
}

// offer is what an operator gives beyond its products.
type offer int

const (
	nothing offer = iota
	squares
	entries
)

type specimen struct {
	name   string
	op     operator.Operator
	want   mat.Matrix
	offers offer
}

func specimens() []specimen {
	const long = 2*parallel.MaxSpan + 3 // several spans
	rng := rand.New(rand.NewPCG(1, 1))
	a, b, square := halfFull(rng, long, 5), halfFull(rng, long, 5), halfFull(rng, 300, 300)
	d := []float64{2, 0, -3, 0.5, 1}
	diagonal := mat.NewDiagDense(5, d)
	symmetric := computed(func(m *mat.Dense) { m.Add(square, square.T()); m.Scale(0.5, m) })
	opA, opB, opD := must(operator.CSR(compressed(a))), must(operator.Dense(b)), operator.Diagonal(d)
	closure := operator.Func(long, 5, wholeOf(b), wholeOf(b.T()))
	scaled := must(operator.Product(opA, opD))
	aD := computed(func(m *mat.Dense) { m.Mul(a, diagonal) })
	return []specimen{
		{"CSR", opA, a, entries},
		{"Dense", opB, b, entries},
		{"Dense of a view", must(operator.Dense(square.Slice(1, 9, 2, 30).T())), square.Slice(1, 9, 2, 30).T(), entries},
		{"Dense of a CSR", must(operator.Dense(compressed(square))), square, entries},
		{"Symmetric", must(operator.Symmetric(compressed(square))), symmetric, entries},
		{"Diagonal", opD, diagonal, entries},
		{"Func", closure, b, nothing},
		{"symmetric Func", operator.Func(5, 5, wholeOf(diagonal), nil), diagonal, nothing},
		{"Rows", operator.Rows(long, 5, rowsOf(a), rowsOf(a.T())), a, nothing},
		{"symmetric Rows", operator.Rows(5, 5, rowsOf(diagonal), nil), diagonal, nothing},
		{"Scale", operator.Scale(-3, opA), computed(func(m *mat.Dense) { m.Scale(-3, a) }), entries},
		{"Scale by zero", operator.Scale(0, opA), mat.NewDense(long, 5, nil), entries},
		{"Scale of a Func", operator.Scale(2, closure), computed(func(m *mat.Dense) { m.Scale(2, b) }), nothing},
		{"Scale of a Product", operator.Scale(2, scaled), computed(func(m *mat.Dense) { m.Scale(2, aD) }), squares},
		{"Transpose", operator.Transpose(opA), a.T(), entries},
		{"Transpose of a Func", operator.Transpose(closure), b.T(), nothing},
		{"Transpose of a Product", operator.Transpose(scaled), aD.T(), squares},
		{"Sum of one", must(operator.Sum(opA)), a, entries},
		{"Sum", must(operator.Sum(opA, opB, opA)), computed(func(m *mat.Dense) { m.Add(a, b); m.Add(m, a) }), nothing},
		{"Product with a Diagonal", scaled, aD, squares},
		{"Product", must(operator.Product(operator.Transpose(opB), opA, opD)), computed(func(m *mat.Dense) { m.Mul(b.T(), aD) }), nothing},
		{"Stack", must(operator.Stack(opD, opA)), computed(func(m *mat.Dense) { m.Stack(diagonal, a) }), entries},
		{"Stack of a Product", must(operator.Stack(opB, scaled)), computed(func(m *mat.Dense) { m.Stack(b, aD) }), squares},
		{"Stack of a Func", must(operator.Stack(opA, closure)), computed(func(m *mat.Dense) { m.Stack(a, b) }), nothing},
	}
}

// checkProduct compares apply with gonum, and then with itself on other pools at once.
func checkProduct(t *testing.T, apply func(pool *parallel.Pool, dst, x []float64), m mat.Matrix) {
	t.Helper()
	rows, cols := m.Dims()
	x := normals(rand.New(rand.NewPCG(2, 2)), cols)
	var want mat.VecDense
	want.MulVec(m, mat.NewVecDense(cols, x))
	got, kept := slices.Repeat([]float64{math.NaN()}, rows), slices.Clone(x)
	apply(nil, got, x)
	if !floats.EqualApprox(got, want.RawVector().Data, 1e-10) || !slices.Equal(x, kept) {
		t.Error("the product is wrong, or x changed")
	}
	var group sync.WaitGroup
	for _, threads := range []int{1, 2, 5} {
		group.Go(func() {
			pool, again := parallel.NewPool(threads), make([]float64, rows)
			defer pool.Close()
			if apply(pool, again, x); !slices.Equal(again, got) {
				t.Errorf("%d threads change the product", threads)
			}
		})
	}
	group.Wait()
	pool := parallel.NewPool(2)
	defer pool.Close()
	if allocs := testing.AllocsPerRun(3, func() { apply(pool, got, x) }); allocs > 0 {
		t.Errorf("a product allocates %v times", allocs)
	}
}

func TestOperatorsMatchGonum(t *testing.T) {
	for _, s := range specimens() {
		t.Run(s.name, func(t *testing.T) {
			rows, cols := s.want.Dims()
			if r, c := s.op.Dims(); r != rows || c != cols {
				t.Fatalf("%d x %d, want %d x %d", r, c, rows, cols)
			}
			checkProduct(t, s.op.Apply, s.want)
			checkProduct(t, s.op.ApplyT, s.want.T())
			if err := operator.CheckAdjoint(nil, s.op); err != nil {
				t.Error(err)
			}
			squarer, isSquarer := s.op.(stored.Squarer)
			m, isMatrix := s.op.(stored.Matrix)
			if isSquarer != (s.offers >= squares) || isMatrix != (s.offers == entries) {
				t.Fatalf("Squarer %v, Matrix %v", isSquarer, isMatrix)
			}
			if isSquarer {
				squared := computed(func(m *mat.Dense) { m.MulElem(s.want, s.want) })
				checkProduct(t, squarer.ApplySquares, squared)
				checkProduct(t, squarer.ApplySquaresT, squared.T())
			}
			if isMatrix {
				listed, count := mat.NewDense(rows, cols, nil), 0
				m.Entries(func(i, j int, v float64) {
					if count++; v == 0 {
						t.Errorf("a zero is listed at (%d, %d)", i, j)
					}
					listed.Set(i, j, listed.At(i, j)+v)
				})
				if !mat.Equal(listed, s.want) || count != m.Nonzeros() || m.Symmetric() != mat.Equal(s.want, s.want.T()) {
					t.Error("Entries, Nonzeros or Symmetric is wrong")
				}
			}
		})
	}
}

func TestEmptyOperatorsCombine(t *testing.T) {
	noRows := must(operator.CSR(sparse.NewCSR(0, 2, nil, nil, nil)))
	gram := must(operator.Product(operator.Transpose(noRows), operator.Diagonal(nil), noRows))
	op := must(operator.Stack(noRows, gram, operator.Diagonal([]float64{2, 3})))
	checkProduct(t, op.Apply, mat.NewDense(4, 2, []float64{0, 0, 0, 0, 2, 0, 0, 3}))
	checkProduct(t, op.ApplyT, mat.NewDense(2, 4, []float64{0, 0, 2, 0, 0, 0, 0, 3}))
}

func TestBadInputNamesItsCause(t *testing.T) {
	refusal := func(_ operator.Operator, err error) error { return err }
	csr := func(rows, cols int, start, column []int, value ...float64) error {
		return refusal(operator.CSR(sparse.NewCSR(rows, cols, start, column, value)))
	}
	two, three := operator.Diagonal([]float64{1, 2}), operator.Diagonal([]float64{1, 2, 3})
	for _, c := range []struct {
		err  error
		want string
	}{
		{refusal(operator.CSR(nil)), "nil"},
		{refusal(operator.Dense(nil)), "nil"},
		{refusal(operator.Dense((*mat.Dense)(nil))), "nil"},
		{refusal(operator.Dense(mat.NewDense(1, 2, []float64{0, math.NaN()}))), "row 0, column 1 (counting from 0) is NaN"},
		{refusal(operator.Symmetric(sparse.NewCSR(1, 2, nil, nil, nil))), "must be square"},
		{csr(-1, 2, nil, nil), "-1 x 2"},
		{csr(1, math.MaxInt, nil, nil), "each dimension"},
		{csr(2, 2, []int{0, 1}, []int{0}, 1), "need 3 row pointers"},
		{csr(1, 2, []int{1, 1}, []int{0}, 1), "first row pointer"},
		{csr(2, 2, []int{0, 5, 1}, []int{0}, 1), "fall at row 1"},
		{csr(1, 2, []int{0, 2}, []int{0}, 1, 2), "claim 2 entries"},
		{csr(1, 2, []int{0, 2}, []int{0, 1}, 1), "claim 2 entries"},
		{csr(1, 2, []int{0, 1}, []int{2}, 1), "column 2"},
		{csr(1, 2, []int{0, 1}, []int{-1}, 1), "column -1"},
		{csr(1, 2, []int{0, 1}, []int{1}, math.Inf(-1)), "-Inf"},
		{csr(1, 2, []int{0, 2}, []int{1, 1}, 1e308, 1e308), "duplicates"},
		{refusal(operator.Sum()), "at least one"},
		{refusal(operator.Sum(two, operator.Scale(2, operator.Transpose(nil)))), "operator 2 of the sum is nil"},
		{refusal(operator.Sum(two, three)), "3 x 3, which does not fit the 2 x 2"},
		{refusal(operator.Product(two, two, three)), "operator 3 of the product"},
		{refusal(operator.Stack(three, two)), "operator 2 of the stack"},
		{refusal(operator.Stack(two, operator.Func(-1, 2, nil, nil))), "-1 x 2"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		}
	}
}

func TestWrongLengthsPanicBeforeAnyKernelRuns(t *testing.T) {
	for _, s := range specimens() {
		rows, cols := s.op.Dims()
		for _, call := range []func(){
			func() { s.op.Apply(nil, make([]float64, rows), make([]float64, cols-1)) },
			func() { s.op.ApplyT(nil, make([]float64, cols+1), make([]float64, rows)) },
		} {
			func() {
				defer func() {
					if got := fmt.Sprint(recover()); !strings.Contains(got, "the product maps length") {
						t.Errorf("%s: recovered %s", s.name, got)
					}
				}()
				call()
			}()
		}
	}
}
