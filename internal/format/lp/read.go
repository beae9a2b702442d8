// Package lp parses the LP format of CPLEX, with quadratic terms, in the dialects
// that Gurobi, GLPK, CBC, PuLP and Pyomo write.
package lp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/format/mps"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// A use tells how a file has used a variable.
type use struct {
	integer, binary bool
	apart           bool // somewhere outside a compound word
}

// A parser keeps its first failure in the scanner, whose end of input then stops every loop.
type parser struct {
	scanner
	opt       mps.Options
	file      mps.File
	variables map[string]int32
	uses      []use           // of each variable
	labels    map[string]int  // how many rows have each
	renamed   bool            // some row's label was taken
	bracketed []triplet.Entry // the quadratic terms that await their divisor
	keptUpper mps.Tally       // variables declared free after an upper bound
}

// Read parses the rest of lines. Its errors are *textio.Error with the name in opt.
func Read(ctx context.Context, lines *textio.Lines, opt mps.Options) (*mps.File, error) {
	lines.AllowLong() // JuMP writes each sum on one line
	p := &parser{scanner: scanner{ctx: ctx, lines: lines}, opt: opt,
		file: mps.File{Objective: -1, HasSense: true}, variables: map[string]int32{}, labels: map[string]int{}}
	p.isVariable = func(word []byte) bool {
		_, known := p.variables[string(word)]
		return known
	}
	p.preamble()
	p.sections()
	p.afterEnd()
	p.judgeCompounds()
	if len(p.file.Variables) == 0 {
		p.fail(0, errors.New("the model has no variables"))
	}
	if e, failed := errors.AsType[*textio.Error](p.err); failed {
		return nil, textio.At(opt.Name, e.Line, e.Err)
	}
	if p.keptUpper.Count > 0 {
		p.file.Notes.Add(0, "Free follows an upper bound for %v: as in CBC, it removes only the lower bound", p.keptUpper)
	}
	if p.constantLine > 0 {
		p.file.Notes.Add(p.constantLine, "the constant term is only a comment, so the objective leaves it out")
	}
	p.relax()
	file := p.file // a copy, so that the name tables can be freed
	return &file, nil
}

// preamble takes the model's name and its writer from the opening comments.
func (p *parser) preamble() {
	for {
		whole, err := p.lines.Peek()
		line := skipSpace(whole)
		if isLPSolve(line) {
			p.fail(p.lines.Number+1, errors.New("this is lp_solve's own LP format, not that of CPLEX: convert it with lp_solve -wfmps"))
		}
		if err != nil || len(line) > 0 && line[0] != '\\' || !p.nextLine() {
			p.rest = nil
			return
		}
		p.byGurobi = p.byGurobi || isGurobiComment(line)
		for _, prefix := range []string{"Problem name:", "Problem:", "Model "} {
			if text, ok := bytes.CutPrefix(bytes.Trim(line, "\\* \r"), []byte(prefix)); ok && p.file.Name == "" {
				p.file.Name = string(bytes.TrimSpace(text))
			}
		}
	}
}

func (p *parser) sections() {
	if p.next(); p.kind != heading {
		p.want("Minimize or Maximize")
	}
	for p.kind == heading && p.opens != end {
		opens, title, line := p.opens, string(p.text), p.line
		p.enter(opens)
		switch opens {
		case minimize, maximize:
			if len(p.file.Rows) > 0 {
				p.fail(line, errors.New("there can be only one objective, and it comes before the constraints"))
			}
			p.objective(opens == maximize)
		case constraints:
			for p.inSection() {
				p.constraint()
			}
		case bounds:
			for p.inSection() {
				p.bound()
			}
		case integers, binaries, semiContinuous:
			for p.inSection() {
				p.discreteVariable()
			}
		default:
			if p.inSection() {
				p.fail(line, mps.UnsupportedSection(title))
			}
		}
	}
	if p.kind != heading {
		p.want("a section")
	}
}

func (p *parser) inSection() bool { return p.kind != heading && p.kind != endOfInput }

// want fails at the current token.
func (p *parser) want(what string) {
	switch {
	case p.kind == endOfInput:
		p.fail(0, errors.New("the file ends before End"))
	case p.inCompound():
		p.fail(p.line, p.doubtAbout(p.compound))
	case p.kind == arrow:
		p.fail(p.line, errors.New("indicator constraints are not supported: only continuous variables are"))
	default:
		p.fail(p.line, fmt.Errorf("want %s, not %s", what, textio.Quote(p.text)))
	}
}

// variable consumes a name, which its first use declares.
func (p *parser) variable() (index int32, ok bool) {
	if p.kind != name {
		p.want("a variable")
		return 0, false
	}
	index, known := p.variables[string(p.text)]
	if f := &p.file; !known {
		if len(f.Variables) == mps.MaxNames {
			p.fail(p.line, fmt.Errorf("the variables are past the limit of %d", mps.MaxNames))
			return 0, false
		}
		// Taken for variables, these would turn a writer's bad number into another model.
		if isInfinity(p.text) || bytes.EqualFold(p.text, []byte("nan")) {
			p.fail(p.line, fmt.Errorf("want a variable or a finite number, not %s", textio.Quote(p.text)))
			return 0, false
		}
		text := string(p.text)
		index = int32(len(f.Variables))
		p.variables[text] = index
		f.Variables, f.Lower, f.Upper = append(f.Variables, text), append(f.Lower, 0), append(f.Upper, math.Inf(1))
		p.uses = append(p.uses, use{})
	}
	if !p.inCompound() {
		p.uses[index].apart = true
	}
	p.next()
	return index, true
}
