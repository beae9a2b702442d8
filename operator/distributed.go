package operator

import (
	"context"
	"fmt"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/fingerprint"
	"github.com/sparseopt/sparseopt/internal/linalg/matrix"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// Distributed is like CSR for a matrix that the ranks of world share. Each
// rank passes its block of consecutive rows, in rank order and with all the
// columns, and the length cols of its own block of x. Either may be empty.
//
// The operator's Dims are those of this rank's blocks. Distributed and the
// products are collective, so the operator is not safe for concurrent use. If
// any rank's block is refused, all ranks get an error.
//
// A rank fetches one entry of x for each distinct column of its rows that
// another rank owns. For a matrix with few rows, far less travels if the ranks
// pass the rows of Mᵀ and use Transpose.
func Distributed(world *parallel.World, rows *sparse.CSR, cols int) (Operator, error) {
	return distribute(world, rows, cols, false)
}

// DistributedSymmetric is like Distributed, but returns the operator (M+Mᵀ)/2
// of a square matrix. Each rank's block of x matches its block of rows.
func DistributedSymmetric(world *parallel.World, rows *sparse.CSR) (Operator, error) {
	var cols int
	if rows != nil {
		cols, _ = rows.Dims()
	}
	return distribute(world, rows, cols, true)
}

func distribute(world *parallel.World, block *sparse.CSR, cols int, symmetrize bool) (Operator, error) {
	cuts := blocks.OfLengths(world, max(cols, 0))
	if err := world.Agree(checkBlock(block, cols, cuts.Total())); err != nil {
		return nil, err
	}
	if world.Size() == 1 {
		return fromCSR(block, symmetrize)
	}
	rows, _ := block.Dims()
	d := &distributed{firstCol: cuts[world.Rank()], symmetric: symmetrize}
	d.firstRow, _ = world.Locate(rows)
	inside, outside := split(block, d.firstCol, cols)
	var err error
	d.inner, err = matrix.New(inside.RawMatrix(), symmetrize)
	if err = world.Agree(err); err != nil {
		return nil, err
	}
	if symmetrize && !mirrored(world, outside, d.firstRow) {
		if outside, err = symmetricPart(world, outside, cuts); err != nil {
			return nil, err
		}
	}
	if err := world.Agree(d.setOuter(outside, rows, cuts.Total())); err != nil {
		return nil, err
	}
	if d.halo, err = world.NewHalo(cols, d.ghosts); err != nil {
		return nil, err
	}
	return d, nil
}

func checkBlock(block *sparse.CSR, cols, allCols int) error {
	if block == nil {
		return errNilMatrix
	}
	if _, have := block.Dims(); cols < 0 || have != allCols {
		return fmt.Errorf("a block of rows has %d columns, but its rank owns %d entries of x and all ranks own %d", have, cols, allCols)
	}
	return matrix.Validate(block.RawMatrix())
}

// split returns the columns [first, first+cols) of a valid block, and its other
// nonzeros with their rows counted within the block.
func split(block *sparse.CSR, first, cols int) (inside *sparse.CSR, outside triplet.List) {
	raw := block.RawMatrix()
	count := 0
	for _, j := range raw.Ind {
		if first <= j && j < first+cols {
			count++
		}
	}
	starts, columns, values := make([]int, raw.I+1), make([]int, 0, count), make([]float64, 0, count)
	for i := range max(len(raw.Indptr)-1, 0) {
		for k := raw.Indptr[i]; k < raw.Indptr[i+1]; k++ {
			if j, v := raw.Ind[k], raw.Data[k]; first <= j && j < first+cols {
				columns, values = append(columns, j-first), append(values, v)
			} else if v != 0 {
				outside.Add(triplet.Entry{Row: int32(i), Col: int32(j), Value: v})
			}
		}
		starts[i+1] = len(columns)
	}
	return sparse.NewCSR(raw.I, cols, starts, columns, values), outside
}

// mirrored reports whether the entries outside, over all ranks, are in order and
// already symmetric. Comparing checksums saves sending them to each other.
func mirrored(world *parallel.World, outside triplet.List, firstRow int) bool {
	var straight, transposed fingerprint.Hash
	previous, ordered := triplet.Entry{Row: -1}, true
	for e := range outside.All {
		ordered = ordered && (e.Row > previous.Row || e.Col > previous.Col)
		previous = *e
		straight.Add(0, firstRow+int(e.Row), int(e.Col), e.Value)
		transposed.Add(0, int(e.Col), firstRow+int(e.Row), e.Value)
	}
	return !vec.Anywhere(world, !ordered) && straight.Sum(world) == transposed.Sum(world)
}

// symmetricPart takes the entries of M that join this rank's rows to the columns
// of other ranks, and returns the same entries of (M+Mᵀ)/2.
func symmetricPart(world *parallel.World, outside triplet.List, cuts blocks.Cuts) (triplet.List, error) {
	first, rows := cuts.Block(world.Rank())
	// Repeats are merged first, so that both ranks of a pair add the same two numbers.
	outside, err := merged(outside, rows, cuts.Total(), 1)
	if err = world.Agree(err); err != nil {
		return nil, err
	}
	var mirrors triplet.List
	for e := range outside.All {
		mirrors.Add(triplet.Entry{Row: e.Col, Col: e.Row + int32(first), Value: e.Value})
	}
	mirrors = blocks.Route(world, mirrors, triplet.General, func(e triplet.Entry) int { return cuts.Owner(e.Row) })
	for e := range mirrors.All {
		e.Row -= int32(first)
	}
	outside, err = merged(append(outside, mirrors...), rows, cuts.Total(), 0.5)
	return outside, world.Agree(err)
}

// merged returns factor times the entries of list, without repeats and zeros.
func merged(list triplet.List, rows, cols int, factor float64) (out triplet.List, err error) {
	m, err := triplet.Assemble(context.Background(), nil, rows, cols, triplet.General, list)
	if err != nil {
		return nil, err
	}
	m.DoNonZero(func(i, j int, v float64) {
		if v != 0 {
			out.Add(triplet.Entry{Row: int32(i), Col: int32(j), Value: factor * v})
		}
	})
	return out, nil
}

// setOuter stores the entries outside, without their empty rows and columns.
func (d *distributed) setOuter(outside triplet.List, rows, cols int) error {
	d.border = renumber(outside, rows, func(e *triplet.Entry) *int32 { return &e.Row })
	d.ghosts = renumber(outside, cols, func(e *triplet.Entry) *int32 { return &e.Col })
	d.partial = make([]float64, len(d.border))
	m, err := triplet.Assemble(context.Background(), nil, len(d.border), len(d.ghosts), triplet.General, outside)
	if err == nil {
		d.outer, err = matrix.New(m.RawMatrix(), false)
	}
	return err
}

// renumber returns the distinct values, all below n, of one index of the entries,
// sorted, and replaces each by its position among them.
func renumber(list triplet.List, n int, index func(*triplet.Entry) *int32) []int {
	set := blocks.Number(n, list.Len(), func(add func(int32)) {
		for e := range list.All {
			add(*index(e))
		}
	})
	for e := range list.All {
		*index(e) = set.Of(*index(e))
	}
	used := make([]int, len(set.Indices))
	for k, index := range set.Indices {
		used[k] = int(index)
	}
	return used
}
