package sparseio

import (
	"context"
	"io"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/format/market"
)

// Symmetry is the last word of a Matrix Market banner.
type Symmetry string

// The symmetries. A real matrix that is declared hermitian is Symmetric.
const (
	General       Symmetry = "general"
	Symmetric     Symmetry = "symmetric"
	SkewSymmetric Symmetry = "skew-symmetric"
)

// Header is what a Matrix Market file declares.
type Header struct {
	// Rows and Cols are the matrix's dimensions.
	Rows, Cols int
	// Entries is the number of values in the file, without their mirror images.
	Entries int
	// Symmetry is as declared. A General matrix may still be symmetric.
	Symmetry Symmetry
}

// ReadMatrix reads a real, integer or pattern matrix in coordinate or array
// format. The result has sorted rows, repeated entries summed in file order, and
// both triangles of a symmetric or skew-symmetric matrix. It keeps the zeros of
// a coordinate file but not those of an array. NaN and infinities are refused.
//
// A symmetric file may store either triangle. If it stores both, they must agree
// to rounding, and each entry counts once.
func ReadMatrix(ctx context.Context, r io.Reader, opt *Options) (*sparse.CSR, Header, error) {
	o, release := opt.resolve()
	defer release()
	o.AllowInf = false
	file, err := market.Read(ctx, r, o)
	if err != nil {
		return nil, Header{}, err
	}
	m, err := file.CSR(ctx)
	if err != nil {
		return nil, Header{}, err
	}
	return m, Header{file.Rows, file.Cols, file.Entries, Symmetry(file.Symmetry.String())}, nil
}

// ReadVector reads a Matrix Market matrix of one row or one column, a vector
// object, or a bare column or row of numbers, which may be in quotes and under
// one line of heading. A row such as 1,5, which may be one number, is refused.
// Entries that a coordinate file leaves out are zero. NaN is refused, and so are
// infinities unless opt.AllowInf is set.
func ReadVector(ctx context.Context, r io.Reader, opt *Options) ([]float64, error) {
	o, release := opt.resolve()
	defer release()
	o.Vector = true
	file, err := market.Read(ctx, r, o)
	if err != nil {
		return nil, err
	}
	return file.Dense()
}

// WriteVector writes v as a Matrix Market array of one column. Values that are
// not finite are written as inf, -inf and NaN.
func WriteVector(ctx context.Context, w io.Writer, v []float64, opt *Options) error {
	o, release := opt.resolve()
	defer release()
	return market.WriteVector(ctx, w, v, o)
}

// WriteMatrix writes every stored entry of m as a general coordinate matrix.
func WriteMatrix(ctx context.Context, w io.Writer, m *sparse.CSR, opt *Options) error {
	o, release := opt.resolve()
	defer release()
	return market.WriteMatrix(ctx, w, m, false, o)
}

// WriteSymmetric writes the lower triangle of m as a symmetric coordinate
// matrix. The upper triangle of m must be empty or its exact mirror image;
// otherwise nothing is written. Repeated entries count as their sum, which need
// only match to rounding.
func WriteSymmetric(ctx context.Context, w io.Writer, m *sparse.CSR, opt *Options) error {
	o, release := opt.resolve()
	defer release()
	return market.WriteMatrix(ctx, w, m, true, o)
}
