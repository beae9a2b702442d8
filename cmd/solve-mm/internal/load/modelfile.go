package load

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/format/mps"
	"github.com/sparseopt/sparseopt/internal/textio"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/sparseio"
)

// readModel takes every part of the problem from a QPS, MPS or LP file.
func (l *loader) readModel(path string) error {
	if l.World.Size() > 1 {
		return faultf(path, "several ranks can share only Matrix Market files: solve a QPS, MPS or LP model as one process")
	}
	file, err := l.open(path)
	if err != nil {
		return err
	}
	defer file.close()
	ctx := textio.WithAdmission(l.ctx, l.admitText)
	m, err := sparseio.ReadModel(ctx, file, &sparseio.Options{Name: path, Pool: l.pool, AllowTwoSided: l.Nonconvex, Relax: l.Relax})
	switch {
	case errors.Is(err, mps.ErrTwoSided):
		return fmt.Errorf("%w%s", err, remedy)
	case errors.Is(err, mps.ErrInteger):
		return fmt.Errorf("%w; -relax treats it as one", err)
	case err != nil:
		return l.nameForeign(path, err)
	}
	for _, note := range m.Notes {
		l.Note(note)
	}
	if l.Maximize {
		maximize(m)
	}
	l.stated = statedModel{m.Lower, m.Upper, m.Warnings, m.Relaxed}
	if err := l.checkVariables(path, len(m.C), "variables"); err != nil {
		return err
	}
	convert := func(matrix *sparse.CSR, build func(*sparse.CSR) (operator.Operator, error)) (op operator.Operator) {
		if matrix != nil && err == nil {
			op, err = build(matrix)
			op, err = l.built(path, op, err)
		}
		return op
	}
	p := &l.model.Problem
	l.q, l.c = convert(m.Q, operator.Symmetric), m.C
	p.A, p.B = convert(m.A, operator.CSR), m.B
	p.G, p.HL, p.H = convert(m.G, operator.CSR), m.HL, m.H
	l.model.squares = map[string]string{}
	for _, q := range m.Quadratics {
		name := fmt.Sprintf("%s: row %s", path, q.Name)
		if term := concaveSquare(q, m.VariableNames); term != "" && !l.Nonconvex {
			l.model.squares[name] = term
		}
		p.Quadratics = append(p.Quadratics, hiapem.QuadraticConstraint{
			Name: name, Vars: q.Vars, Q: convert(q.Q, operator.Symmetric), C: q.C, D: q.D,
			Nonconvex: l.Nonconvex, Equality: q.Equality})
	}
	l.lower, l.upper = m.Lower, m.Upper
	l.equalities, l.inequalities = blocks.Even(len(m.B), 1), blocks.Even(len(m.H), 1)
	l.model.Maximize, l.model.Offset, l.model.VariableNames = m.Maximize, m.Offset, m.VariableNames
	l.model.RowNames, l.model.SenseAssumed = rowNames(m), m.SenseAssumed && !l.Maximize
	for _, part := range Parts {
		l.names[part] = path
	}
	return err
}

// foreignFormats names, by their extensions, the formats of models that are not read.
var foreignFormats = map[string]string{".qplib": "QPLIB", ".nl": "AMPL's NL", ".gms": "GAMS"}

// nameForeign replaces a parser's complaint about a file that is in another format.
// The name counts only after a failure, since the content decides what is read.
func (l *loader) nameForeign(path string, err error) error {
	plain := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".bz2")
	if format, ok := foreignFormats[filepath.Ext(plain)]; ok && l.ctx.Err() == nil {
		return faultf(path, "%s format is not supported: export the model as LP, MPS or QPS", format)
	}
	return err
}
