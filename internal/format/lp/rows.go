package lp

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/sparseopt/sparseopt/internal/format/mps"
)

func isInfinity(word []byte) bool {
	return bytes.EqualFold(word, []byte("inf")) || bytes.EqualFold(word, []byte("infinity"))
}

func (p *parser) objective(maximize bool) {
	row := mps.Row{Name: "obj", Kind: 'N'}
	if p.kind == label {
		row.Name = string(p.text)
		p.next()
	}
	if row.RHS = 0 - p.terms(&row).constant; math.IsInf(row.RHS, 0) {
		p.fail(p.lastLine, errOverflow)
	}
	if p.inSection() {
		p.want("+, - or a section such as Subject To")
	}
	f := &p.file
	f.Maximize, f.Objective, f.Hessian, row.Form = maximize, 0, row.Form, nil
	f.Rows = append(f.Rows, row)
}

func (p *parser) atRelation() bool { return p.kind == '<' || p.kind == '>' || p.kind == '=' }

func (p *parser) relation(wanted string) kind {
	relation := p.kind
	if !p.atRelation() {
		p.want(wanted)
	}
	p.next()
	return relation
}

// mirrored turns the relation of "value ≤ x" into that of "x ≥ value".
func mirrored(relation kind) kind {
	if relation == '=' {
		return relation
	}
	return '<' + '>' - relation
}

// limit consumes a bound or a side.
func (p *parser) limit() float64 {
	value := p.sign()
	switch {
	case p.kind == number:
		value *= p.value
	case p.kind == name && isInfinity(p.text):
		value *= math.Inf(1)
	default:
		p.want("a number")
	}
	p.next()
	return mps.Limit(value + 0) // never -0
}

// An interval is the values that a variable or a row may take.
type interval struct{ lower, upper float64 }

func (v *interval) set(relation kind, value float64) {
	if relation != '<' {
		v.lower = value
	}
	if relation != '>' {
		v.upper = value
	}
}

func (v interval) shutByInfinity() bool { return math.IsInf(v.lower, 1) || math.IsInf(v.upper, -1) }

// secondSide reads the end of "value ≤ … ≤ value", if it is there.
func (p *parser) secondSide(v *interval, first kind) {
	if !p.atRelation() {
		return
	}
	if p.kind != first || first == '=' {
		p.fail(p.line, errors.New("the two relations of a range must be both <= or both >="))
	}
	p.next()
	v.set(first, p.limit())
}

func (p *parser) rowName() string {
	if p.kind != label {
		return "R" + strconv.Itoa(len(p.file.Rows)-p.file.Objective)
	}
	given := string(p.text)
	unique := given
	for p.labels[unique] > 0 {
		p.labels[given]++
		unique = given + "#" + strconv.Itoa(p.labels[given])
	}
	p.labels[unique] = 1
	if unique != given && !p.renamed {
		p.renamed = true
		p.file.Notes.Add(p.line, "the label %q is used again: every row is kept, and later ones get names such as %q", given, unique)
	}
	p.next()
	return unique
}

func (p *parser) constraint() {
	const wanted = "+, -, <=, >= or ="
	if len(p.file.Rows) == mps.MaxNames {
		p.fail(p.line, fmt.Errorf("the rows are past the limit of %d", mps.MaxNames))
	}
	row, sides := mps.Row{Name: p.rowName(), Kind: 'R'}, interval{math.Inf(-1), math.Inf(1)}
	body := p.terms(&row)
	relation := p.relation(wanted)
	if left := body; left.hasVariables || p.atLoneNumber() {
		sides.set(relation, p.limit())
	} else {
		sides.set(mirrored(relation), mps.Limit(left.constant))
		if body = p.terms(&row); !body.hasVariables {
			p.want("a variable")
		}
		p.secondSide(&sides, relation)
	}
	// Otherwise the y of "x >= 2 y" would join the next row.
	if p.inSection() && p.kind != label && !p.startsLine() {
		p.want("the row to end after its right-hand side")
	}
	row.RHS, row.Upper = sides.lower-body.constant, sides.upper-body.constant
	switch {
	case sides.shutByInfinity():
		p.fail(p.lastLine, fmt.Errorf("the row %q cannot have an infinite right-hand side", row.Name))
	case math.IsInf(body.constant, 0):
		p.fail(p.lastLine, errOverflow)
	case sides.lower > sides.upper:
		p.fail(p.lastLine, fmt.Errorf("the sides of the row %q cross: %v is above %v", row.Name, sides.lower, sides.upper))
	}
	p.file.Rows = append(p.file.Rows, row)
}

// atLoneNumber reports whether the rest of the line is one number, as in the
// "empty: >= -1" that stands for a row with no terms.
func (p *parser) atLoneNumber() bool {
	rest, _, _ := bytes.Cut(p.rest, []byte(`\`))
	if rest = bytes.TrimSpace(rest); !p.atSign() {
		return len(rest) == 0 && (p.kind == number || p.kind == name && isInfinity(p.text))
	}
	_, err := strconv.ParseFloat(string(rest), 64)
	return err == nil
}

func (p *parser) bound() {
	var before kind
	var value float64
	if p.kind != name || isInfinity(p.text) {
		value = p.limit()
		before = p.relation("<=, >= or =")
	}
	j, ok := p.variable()
	if !ok {
		return
	}
	f := &p.file
	v := interval{f.Lower[j], f.Upper[j]}
	switch {
	case before != 0:
		v.set(mirrored(before), value)
		p.secondSide(&v, before)
	case p.kind == name && isFree(p.text):
		// CBC writes x ≤ u with no lower bound as "x <= u" and then "x Free".
		if v.lower = math.Inf(-1); !math.IsInf(v.upper, 1) {
			p.keptUpper.Add(f.Variables[j])
		}
		p.next()
	default:
		relation := p.relation("<=, >=, = or Free")
		v.set(relation, p.limit())
	}
	if v.shutByInfinity() {
		p.fail(p.lastLine, fmt.Errorf("the variable %q cannot lie between %v and %v", f.Variables[j], v.lower, v.upper))
	}
	f.Lower[j], f.Upper[j] = v.lower, v.upper
}
