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
// has no label, and the second with the label c is named c#2. A hyphen is part of a
// variable's name only in a file that opens with Gurobi's comment; where that is in
// doubt, the file is refused. Infinite values and other refusals are as for ReadQPS.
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
// Repeated entries are summed, with a warning.
//
// Semi-continuous variables are refused by name. So are integer ones without
// Options.Relax, and quadratic rows with two sides without Options.AllowTwoSided.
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
	lines.AdmitBy(ctx)
	parsing := mps.Options{Name: o.Name, Pool: o.Pool, Relax: opt != nil && opt.Relax}
	var file *mps.File
	switch {
	case !lp.Begins(firstLine(ctx, lines)):
		file, err = mps.Read(ctx, lines, parsing)
	case allowLP:
		file, err = lp.Read(ctx, lines, parsing)
	default:
		err = textio.At(o.Name, lines.Number+1, errors.New("this looks like LP format, not QPS or MPS: use ReadModel"))
	}
	if err != nil {
		return nil, err
	}
	if file.Relaxed.Count > 0 {
		file.Notes.Add(0, "integrality is relaxed for %v, so a solution may be fractional", file.Relaxed)
	}
	b := modelBuilder{ctx: ctx, pool: o.Pool, file: file, twoSided: opt != nil && opt.AllowTwoSided, model: &Model{
		Name: file.Name, Maximize: file.Maximize, SenseAssumed: !file.HasSense, Relaxed: file.Relaxed.Count,
		Notes: file.Notes.In(o.Name), Warnings: file.Warnings.In(o.Name),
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
		line, whole := lines.PeekStart()
		if !whole || len(textio.Fields(nil, line)) > 0 {
			return line
		}
		lines.Skip(line)
	}
	return nil
}
