package sparseio

import (
	"context"
	"errors"
	"io"

	"github.com/sparseopt/sparseopt/internal/format/lp"
	"github.com/sparseopt/sparseopt/internal/format/mps"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// ReadModel reads a file in the LP format of CPLEX, or one that [ReadQPS] reads.
// The content tells which it is.
//
// In LP format, variables are numbered in the order of their first use, and are
// at least 0 unless they have a lower bound or are free. Quadratic terms stand in
// brackets, and are halved if "/ 2" follows. The k-th constraint is named Rk if it
// has no label. Infinite values and refusals are as for ReadQPS.
func ReadModel(ctx context.Context, r io.Reader, opt *Options) (*Model, error) {
	return readModel(ctx, r, opt, true)
}

// ReadQPS reads a QPS or MPS file in fixed or free form.
//
// The objective is the first N row, or the one that OBJNAME names, and its
// right-hand side is minus its constant; other N rows are dropped. QUADOBJ and
// QSECTION list one triangle of Q and QMATRIX lists both, for the term ½ xᵀQx.
// QCMATRIX lists both, for the term xᵀQx. A variable is at least 0 unless it has
// a lower bound or a negative upper bound. A bound, right-hand side or range of
// magnitude 1e20 or more is infinite. Of several sets in RHS, RANGES or BOUNDS,
// the first is used. Without OBJSENSE, the comment *SENSE:Maximize sets the sense.
//
// Variables that are not continuous are refused by name. So are quadratic rows with
// two sides, without Options.AllowTwoSided.
func ReadQPS(ctx context.Context, r io.Reader, opt *Options) (*Model, error) {
	return readModel(ctx, r, opt, false)
}

func readModel(ctx context.Context, r io.Reader, opt *Options, allowLP bool) (*Model, error) {
	o, release := opt.resolve()
	defer release()
	lines, err := textio.Open(r)
	if err != nil {
		return nil, textio.At(o.Name, 0, err)
	}
	var file *mps.File
	switch {
	case !lp.Begins(firstLine(ctx, lines)):
		file, err = mps.Read(ctx, lines, o.Name, o.Pool)
	case allowLP:
		file, err = lp.Read(ctx, lines, o.Name)
	default:
		err = textio.At(o.Name, lines.Number+1, errors.New("this looks like LP format, not QPS or MPS: use ReadModel"))
	}
	if err != nil {
		return nil, err
	}
	b := modelBuilder{ctx: ctx, pool: o.Pool, file: file, twoSided: opt != nil && opt.AllowTwoSided, model: &Model{
		Name: file.Name, Maximize: file.Maximize, Notes: file.Notes, Warnings: file.Warnings,
		VariableNames: file.Variables, Lower: file.Lower, Upper: file.Upper,
	}}
	if line, err := b.build(); err != nil {
		return nil, textio.At(o.Name, line, err)
	}
	return b.model, nil
}

// firstLine skips blank lines and peeks at the next. A failure is left for the
// parser, which meets it again.
func firstLine(ctx context.Context, lines *textio.Lines) []byte {
	for ctx.Err() == nil {
		line, err := lines.Peek()
		if err != nil || len(textio.Fields(nil, line)) > 0 {
			return line
		}
		lines.Skip(line)
	}
	return nil
}
