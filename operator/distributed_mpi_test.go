//go:build mpi

package operator_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/ranks/mpitest"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

func TestMPIDistributed(t *testing.T) {
	mpitest.Run(t, func(world *parallel.World, _ string) {
		// Some ranks own no rows, and some no columns.
		for _, lengths := range [][2][4]int{
			{{7, 9, 4, 11}, {7, 9, 4, 11}},
			{{6, 0, 8, 0}, {6, 0, 8, 0}},
			{{2, 0, 1, 3}, {5, 12, 0, 7}},
		} {
			rows, cols := lengths[0][world.Rank()], lengths[1][world.Rank()]
			whole, block := sharedMatrix(world, rows, cols)
			op, err := operator.Distributed(world, block, cols)
			compareBlocks(t, world, op, err, whole)
			if lengths[0] == lengths[1] {
				var mean mat.Dense
				mean.Add(whole, whole.T())
				mean.Scale(0.5, &mean)
				op, err = operator.DistributedSymmetric(world, block)
				compareBlocks(t, world, op, err, &mean)
			}
		}

		_, block := sharedMatrix(world, 9, 9)
		if world.Rank() == world.Size()-1 {
			block.RawMatrix().Data[0] = math.NaN()
		}
		if _, err := operator.Distributed(world, block, 9); err == nil || !strings.Contains(err.Error(), "NaN") {
			t.Errorf("a NaN on the last rank gave rank %d: %v", world.Rank(), err)
		}
		if _, err := operator.Distributed(world, block, 8); err == nil || !strings.Contains(err.Error(), "columns") {
			t.Errorf("a wrong length of x gave %v", err)
		}
	})
}

// sharedMatrix returns one random matrix on all ranks, and this rank's rows of it,
// unsorted and with repeats.
func sharedMatrix(world *parallel.World, rows, cols int) (*mat.Dense, *sparse.CSR) {
	first, m := world.Locate(rows)
	_, n := world.Locate(cols)
	random := rand.New(rand.NewPCG(1, 2))
	whole := mat.NewDense(m, n, nil)
	starts, columns, values := []int{0}, []int(nil), []float64(nil)
	for i := range m {
		own := first <= i && i < first+rows
		for range 5 {
			j, v := random.IntN(n), random.NormFloat64()
			if whole.Set(i, j, whole.At(i, j)+v); own {
				columns, values = append(columns, j), append(values, v)
			}
		}
		if own {
			starts = append(starts, len(columns))
		}
	}
	return whole, sparse.NewCSR(rows, n, starts, columns, values)
}

func compareBlocks(t *testing.T, world *parallel.World, op operator.Operator, err error, whole *mat.Dense) {
	if err != nil {
		t.Fatal(err)
	}
	m := op.(stored.Matrix)
	rows, cols := op.Dims()
	var squares mat.Dense
	squares.MulElem(whole, whole)
	for _, product := range []struct {
		name    string
		apply   func(*parallel.Pool, []float64, []float64)
		oracle  mat.Matrix
		out, in int
	}{
		{"Apply", op.Apply, whole, rows, cols},
		{"ApplyT", op.ApplyT, whole.T(), cols, rows},
		{"ApplySquares", m.ApplySquares, &squares, rows, cols},
		{"ApplySquaresT", m.ApplySquaresT, squares.T(), cols, rows},
	} {
		inFirst, n := world.Locate(product.in)
		outFirst, _ := world.Locate(product.out)
		x := make([]float64, n)
		for j := range x {
			x[j] = math.Sin(float64(j + 1))
		}
		var want mat.VecDense
		want.MulVec(product.oracle, mat.NewVecDense(n, x))
		got := make([]float64, product.out)
		apply := func() { product.apply(nil, got, x[inFirst:inFirst+product.in]) }
		if allocations := testing.AllocsPerRun(10, apply); allocations > 0 {
			t.Errorf("%s allocates %v times", product.name, allocations)
		}
		if own := want.RawVector().Data[outFirst : outFirst+product.out]; !floats.EqualApprox(got, own, 1e-12) {
			t.Errorf("%s on rank %d: got %v, want %v", product.name, world.Rank(), got, own)
		}
	}

	r, c := whole.Dims()
	listed, visits := mat.NewDense(r, c, nil), 0
	m.Entries(func(i, j int, v float64) { listed.Set(i, j, listed.At(i, j)+v); visits++ })
	if world.Reduce(listed.RawMatrix().Data, nil); !mat.Equal(listed, whole) || visits != m.Nonzeros() {
		t.Errorf("rank %d: the %d entries differ from the matrix, or from its count of %d", world.Rank(), visits, m.Nonzeros())
	}
}
