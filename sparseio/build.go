package sparseio

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/format/mps"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/parallel"
)

// A modelBuilder sorts the rows of a file into the parts of a Model.
type modelBuilder struct {
	ctx    context.Context
	pool   *parallel.Pool
	file   *mps.File
	model  *Model
	linear *sparse.CSR // every row of the file

	twoSided bool // see Options.AllowTwoSided
}

// build returns, with an error, the line that it is about or 0.
func (b *modelBuilder) build() (line int, err error) {
	f, m := b.file, b.model
	b.linear, err = triplet.Assemble(b.ctx, b.pool, len(f.Rows), len(f.Variables), triplet.General, f.Linear)
	if overflow, ok := errors.AsType[*triplet.OverflowError](err); ok {
		err = fmt.Errorf("the repeated entries of %q in the row %q have no finite sum", f.Variables[overflow.Col], f.Rows[overflow.Row].Name)
	}
	if err != nil {
		return 0, err
	}
	f.Linear = nil
	if err := b.objective(); err != nil {
		return f.Hessian.Line, err
	}
	var equalities, inequalities []int
	for i := range f.Rows {
		row := &f.Rows[i]
		switch lower, upper := row.Sides(); {
		case row.Kind == 'N':
		case hasEntries(row.Form):
			if err := b.quadratic(i); err != nil {
				return row.Form.Line, err
			}
		case lower == upper:
			equalities, m.EqualityNames = append(equalities, i), append(m.EqualityNames, row.Name)
			m.B = append(m.B, upper)
		default:
			inequalities, m.InequalityNames = append(inequalities, i), append(m.InequalityNames, row.Name)
			m.HL, m.H = append(m.HL, lower), append(m.H, upper)
		}
	}
	m.A, m.G = b.selectRows(equalities), b.selectRows(inequalities)
	return 0, nil
}

func hasEntries(form *mps.Form) bool { return form != nil && len(form.Entries) > 0 }

func (b *modelBuilder) row(i int) (cols []int, values []float64) {
	raw := b.linear.RawMatrix()
	return raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]], raw.Data[raw.Indptr[i]:raw.Indptr[i+1]]
}

func (b *modelBuilder) selectRows(rows []int) *sparse.CSR {
	if len(rows) == 0 {
		return nil
	}
	starts := make([]int, len(rows)+1)
	for k, i := range rows {
		starts[k+1] = starts[k] + b.linear.RowNNZ(i)
	}
	cols, values := make([]int, starts[len(rows)]), make([]float64, starts[len(rows)])
	for k, i := range rows {
		rowCols, rowValues := b.row(i)
		copy(cols[starts[k]:], rowCols)
		copy(values[starts[k]:], rowValues)
	}
	return sparse.NewCSR(len(rows), len(b.file.Variables), starts, cols, values)
}

// negate subtracts from zero, which never leaves a -0.
func negate(values []float64) {
	for k, v := range values {
		values[k] = 0 - v
	}
}

func (b *modelBuilder) objective() (err error) {
	f, m, n := b.file, b.model, len(b.file.Variables)
	m.C = make([]float64, n)
	if f.Objective >= 0 {
		cols, values := b.row(f.Objective)
		for k, j := range cols {
			m.C[j] = values[k]
		}
		m.Offset = 0 - f.Rows[f.Objective].RHS
	}
	if hasEntries(f.Hessian) {
		if m.Q, err = triplet.Assemble(b.ctx, b.pool, n, n, triplet.Symmetric, f.Hessian.Entries); err != nil {
			return err
		}
	}
	if m.Maximize {
		m.Offset = 0 - m.Offset
		negate(m.C)
		if m.Q != nil {
			negate(m.Q.RawMatrix().Data)
		}
	}
	return nil
}

func (b *modelBuilder) quadratic(i int) error {
	row := &b.file.Rows[i]
	lower, upper := row.Sides()
	hasLower, hasUpper := !math.IsInf(lower, 0), !math.IsInf(upper, 0)
	switch {
	case b.twoSided:
	case lower == upper:
		return fmt.Errorf("the row %q is a quadratic equality, %w", row.Name, mps.ErrTwoSided)
	case hasLower && hasUpper:
		return fmt.Errorf("the row %q is quadratic and has a range, %w", row.Name, mps.ErrTwoSided)
	}
	if !hasLower && !hasUpper {
		return nil
	}
	q, err := b.form(i)
	if err != nil {
		return err
	}
	if hasUpper {
		q.D, q.Equality = 0-upper, lower == upper
		b.model.Quadratics = append(b.model.Quadratics, q)
	}
	if hasLower && lower != upper {
		b.model.Quadratics = append(b.model.Quadratics, q.atLeast(lower))
	}
	return nil
}

// form returns the terms of a quadratic row, without its sides.
func (b *modelBuilder) form(i int) (q QuadraticConstraint, err error) {
	row := &b.file.Rows[i]
	q.Name, q.Factor = row.Name, row.Form.Scale
	cols, values := b.row(i)
	if q.Vars, q.Q, err = triplet.Compact(b.ctx, b.pool, len(b.file.Variables), triplet.Symmetric, row.Form.Entries, cols); err != nil {
		return q, err
	}
	q.C = make([]float64, len(q.Vars))
	for k, j := range cols {
		position, _ := slices.BinarySearch(q.Vars, j)
		q.C[position] = values[k]
	}
	return q, nil
}

// atLeast returns the constraint that q's terms are at least lower. It shares nothing with q.
func (q QuadraticConstraint) atLeast(lower float64) QuadraticConstraint {
	raw := q.Q.RawMatrix()
	q.Q = sparse.NewCSR(raw.I, raw.J, slices.Clone(raw.Indptr), slices.Clone(raw.Ind), slices.Clone(raw.Data))
	q.Vars, q.C, q.D, q.Factor = slices.Clone(q.Vars), slices.Clone(q.C), lower, -q.Factor
	negate(q.C)
	negate(q.Q.RawMatrix().Data)
	return q
}
