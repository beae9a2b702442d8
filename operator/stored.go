package operator

import (
	"errors"
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/internal/linalg/matrix"
)

var errNilMatrix = errors.New("the matrix is nil")

// CSR returns the operator of a sparse matrix. Rows may be unsorted, and
// duplicate entries are added. Inconsistent arrays, an index out of range, a
// value that is not finite and a dimension over 2³¹-1 are errors.
//
// The operator holds a compact copy of m, in a layout chosen for its pattern,
// and a second one of mᵀ unless m is symmetric. It neither changes m nor keeps
// it, and is safe for concurrent use. Building a large one takes up to four of
// the runtime.GOMAXPROCS threads.
//
// Dense stretches are stored with their zeros. An infinity or NaN in x may thus
// put a NaN in a row that has no entry in its column.
func CSR(m *sparse.CSR) (Operator, error) { return fromCSR(m, false) }

// Symmetric is like CSR, but returns the operator (M+Mᵀ)/2 of a square matrix,
// which has the same quadratic form as M.
func Symmetric(m *sparse.CSR) (Operator, error) { return fromCSR(m, true) }

func fromCSR(m *sparse.CSR, symmetrize bool) (Operator, error) {
	if m == nil {
		return nil, errNilMatrix
	}
	return asOperator(matrix.New(m.RawMatrix(), symmetrize))
}

// Dense is like CSR for any gonum matrix. Unless m is a *sparse.CSR, it reads
// every cell.
func Dense(m mat.Matrix) (Operator, error) {
	switch m := m.(type) {
	case nil:
		return nil, errNilMatrix
	case *sparse.CSR:
		return CSR(m)
	}
	if value := reflect.ValueOf(m); value.Kind() == reflect.Pointer && value.IsNil() {
		return nil, errNilMatrix
	}
	rows, cols := m.Dims()
	return asOperator(matrix.FromCells(rows, cols, m.At))
}

// asOperator keeps a nil pointer out of the interface.
func asOperator(m *matrix.Matrix, err error) (Operator, error) {
	if err != nil {
		return nil, err
	}
	return m, nil
}
