package market

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sort"
	"strconv"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// VectorHeader returns the lines that start a column vector of length n.
func VectorHeader(n int) []byte {
	return fmt.Appendf(nil, "%%%%MatrixMarket matrix array real general\n%d 1\n", n)
}

// AppendValues appends one line for each value, which reads back exactly.
func AppendValues(dst []byte, values []float64) []byte {
	for _, v := range values {
		dst = append(textio.AppendFloat(dst, v), '\n')
	}
	return dst
}

// WriteVector writes v as an array of one column.
func WriteVector(ctx context.Context, w io.Writer, v []float64, opt Options) error {
	return write(ctx, w, VectorHeader(len(v)), len(v), opt, func(dst []byte, lo, hi int) []byte {
		return AppendValues(dst, v[lo:hi])
	})
}

// WriteMatrix writes m in coordinate format: all of it, or with symmetric set,
// its lower triangle.
func WriteMatrix(ctx context.Context, w io.Writer, m *sparse.CSR, symmetric bool, opt Options) error {
	if m == nil {
		return textio.At(opt.Name, 0, errors.New("the matrix is nil"))
	}
	raw, symmetry := m.RawMatrix(), triplet.General
	count, err := checkCSR(raw)
	stored := count
	if symmetric && err == nil {
		symmetry = triplet.Symmetric
		count, err = countLower(raw)
	}
	if err != nil {
		return textio.At(opt.Name, 0, err)
	}
	header := fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real %v\n%d %d %d\n", symmetry, raw.I, raw.J, count)
	return write(ctx, w, header, stored, opt, func(dst []byte, lo, hi int) []byte {
		var prefix []byte
		for row := sort.SearchInts(raw.Indptr, lo+1) - 1; lo < hi; row++ {
			prefix = append(strconv.AppendInt(prefix[:0], int64(row+1), 10), ' ')
			for end := min(hi, raw.Indptr[row+1]); lo < end; lo++ {
				if col := raw.Ind[lo]; !symmetric || col <= row {
					dst = append(strconv.AppendInt(append(dst, prefix...), int64(col+1), 10), ' ')
					dst = append(textio.AppendFloat(dst, raw.Data[lo]), '\n')
				}
			}
		}
		return dst
	})
}

// checkCSR returns the number of stored entries of a well-formed matrix.
func checkCSR(m *blas.SparseMatrix) (int, error) {
	if m.I == 0 {
		return 0, nil
	}
	if len(m.Indptr) != m.I+1 || m.Indptr[0] != 0 || !sort.IntsAreSorted(m.Indptr) || m.Indptr[m.I] > min(len(m.Ind), len(m.Data)) {
		return 0, errors.New("the matrix's row pointers do not match its rows and entries")
	}
	for _, col := range m.Ind[:m.Indptr[m.I]] {
		if col < 0 || col >= m.J {
			return 0, fmt.Errorf("the matrix has %d columns but holds the column index %d", m.J, col)
		}
	}
	return m.Indptr[m.I], nil
}

// countLower counts the entries on and below the diagonal, and refuses a matrix
// whose upper triangle would be lost. Comparing checksums of the triangles
// needs neither sorted rows nor a transpose, and settles most matrices.
func countLower(m *blas.SparseMatrix) (count int, err error) {
	if m.I != m.J {
		return 0, fmt.Errorf("a symmetric matrix must be square, not %d x %d", m.I, m.J)
	}
	var lower, upper uint64
	for row := range m.I {
		for k := m.Indptr[row]; k < m.Indptr[row+1]; k++ {
			col, v := m.Ind[k], m.Data[k]
			if col <= row {
				count++
			}
			if col < row && v != 0 {
				lower += checksum(row, col, v)
			} else if col > row && v != 0 {
				upper += checksum(col, row, v)
			}
		}
	}
	if upper != 0 && upper != lower && !sumsMirror(m) {
		return 0, errors.New("the matrix is not symmetric: its upper triangle would be lost")
	}
	return count, nil
}

func checksum(row, col int, v float64) (sum uint64) {
	const odd = 0x9e3779b97f4a7c15
	for _, word := range [...]uint64{uint64(row)<<32 ^ uint64(col), math.Float64bits(v), 0} {
		sum = (sum ^ word) * odd
		sum ^= sum >> 32
	}
	return sum
}

const (
	itemsPerBlock   = 4096
	blocksPerThread = 8
)

// write formats items in blocks on the pool. One more task in each round writes
// out the blocks of the round before.
func write(ctx context.Context, w io.Writer, header []byte, items int, opt Options, format func(dst []byte, lo, hi int) []byte) error {
	ready, blocks := [][]byte{header}, [][]byte(nil)
	var err error
	for first := 0; len(ready) > 0 && err == nil; {
		count := min(blocksPerThread*opt.Pool.Threads(), (items-first+itemsPerBlock-1)/itemsPerBlock)
		for len(blocks) < count {
			blocks = append(blocks, nil)
		}
		pool := opt.Pool
		if count <= 1 {
			pool = nil
		}
		pool.Run(1+count, func(task int) {
			if task == 0 {
				err = writeBlocks(ctx, w, ready)
				return
			}
			lo := first + (task-1)*itemsPerBlock
			blocks[task-1] = format(blocks[task-1][:0], lo, min(lo+itemsPerBlock, items))
		})
		ready, blocks = blocks[:count], ready
		first = min(first+count*itemsPerBlock, items)
	}
	return textio.At(opt.Name, 0, err)
}

func writeBlocks(ctx context.Context, w io.Writer, blocks [][]byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	for _, block := range blocks {
		if _, err := w.Write(block); err != nil {
			return err
		}
	}
	return nil
}
