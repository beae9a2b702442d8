package mps

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// infiniteFrom is the magnitude at which a bound, side or range means "none".
const infiniteFrom = 1e20

func (p *parser) misshapen(words [][]byte, want string) error {
	return fmt.Errorf("a line of %s must be %q, not %s", p.section, want, textio.Quote(bytes.Join(words, []byte(" "))))
}

func (p *parser) rowIndex(name []byte) (int32, error) {
	if index, ok := p.rows[string(name)]; ok {
		return index, nil
	}
	return 0, fmt.Errorf("the row %s is not declared in ROWS", textio.Quote(name))
}

func (p *parser) variableIndex(name []byte) (int32, error) {
	if index, ok := p.variables[string(name)]; ok {
		return index, nil
	}
	return 0, fmt.Errorf("the variable %s is not declared in COLUMNS", textio.Quote(name))
}

func parseFinite(word []byte) (float64, error) { return textio.ParseFloat(word, false) }

// Limit returns what a bound, side or range of v stands for.
func Limit(v float64) float64 {
	if math.Abs(v) >= infiniteFrom {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

func parseLimit(word []byte) (float64, error) {
	v, err := textio.ParseFloat(word, true)
	return Limit(v), err
}

// A terms holds the one or two "name value" pairs that end a line.
type terms struct {
	count int
	index [2]int32
	value [2]float64
}

func parseTerms(words [][]byte, lookUp func([]byte) (int32, error), parse func([]byte) (float64, error)) (t terms, err error) {
	t.count = len(words) / 2
	for k := 0; k < t.count && err == nil; k++ {
		if t.index[k], err = lookUp(words[2*k]); err == nil {
			t.value[k], err = parse(words[2*k+1])
		}
	}
	return t, err
}

func (p *parser) sense(words [][]byte) error {
	switch strings.ToUpper(string(bytes.Join(words, nil))) {
	case "MAX", "MAXIMIZE", "MAXIMISE":
		p.Maximize = true
	case "MIN", "MINIMIZE", "MINIMISE":
		p.Maximize = false
	default:
		return fmt.Errorf("OBJSENSE must be MIN or MAX, not %s", textio.Quote(words[0]))
	}
	p.HasSense = true
	return nil
}

func (p *parser) nameObjective(words [][]byte) error {
	if len(words) != 1 {
		return p.misshapen(words, "row")
	}
	if len(p.Rows) > 0 {
		return errors.New("OBJNAME must come before ROWS")
	}
	p.objectiveName = string(words[0])
	return nil
}

func (p *parser) row(words [][]byte) error {
	if len(words) != 2 {
		return p.misshapen(words, "type name")
	}
	kind, name := strings.ToUpper(string(words[0])), string(words[1])
	if len(kind) != 1 || !strings.Contains("NELG", kind) {
		return fmt.Errorf("the row type must be N, E, L or G, not %s", textio.Quote(words[0]))
	}
	if _, taken := p.rows[name]; taken {
		return fmt.Errorf("the row %s is declared twice", textio.Quote(words[1]))
	}
	if len(p.Rows) == MaxNames {
		return fmt.Errorf("the rows are past the limit of %d", MaxNames)
	}
	if kind == "N" && p.Objective < 0 && (p.objectiveName == "" || p.objectiveName == name) {
		p.Objective = len(p.Rows)
	}
	p.rows[name] = int32(len(p.Rows))
	p.Rows = append(p.Rows, Row{Name: name, Kind: kind[0]})
	return nil
}

// UnsupportedSection is the refusal of a section that is known but cannot be solved.
func UnsupportedSection(title string) error {
	return fmt.Errorf("the section %s is not supported: only continuous variables, with linear and quadratic terms, are", title)
}

// NotContinuous is the refusal of a variable of a kind that cannot be relaxed.
func NotContinuous(name []byte, kind string) error {
	return fmt.Errorf("the variable %s is %s: only continuous variables are supported", textio.Quote(name), kind)
}

// CheckInteger refuses a variable of the given integer kind, unless it is to be relaxed.
func (o Options) CheckInteger(name []byte, kind string) error {
	if o.Relax {
		return nil
	}
	return fmt.Errorf("the variable %s is %s: %w", textio.Quote(name), kind, ErrInteger)
}

func (p *parser) column(words [][]byte) error {
	if last := len(words) - 1; last >= 2 && string(bytes.Trim(words[last-1], `'"`)) == "MARKER" {
		if _, isRow := p.rows[string(words[last-1])]; !isRow {
			return p.marker(words[last])
		}
	}
	if len(words) != 3 && len(words) != 5 {
		return p.misshapen(words, "variable row value [row value]")
	}
	t, err := parseTerms(words[1:], p.rowIndex, parseFinite)
	if err != nil {
		return err
	}
	if len(words[0]) == 0 {
		return errors.New("the name of the variable is blank, and there is none above to repeat")
	}
	if p.integer {
		if err := p.opt.CheckInteger(words[0], "integer"); err != nil {
			return err
		}
	}
	variable, known := p.variables[string(words[0])]
	if !known {
		if len(p.Variables) == MaxNames {
			return fmt.Errorf("the variables are past the limit of %d", MaxNames)
		}
		name := string(words[0])
		variable = int32(len(p.Variables))
		p.variables[name] = variable
		p.Variables, p.stated = append(p.Variables, name), append(p.stated, declarations{})
		p.Lower, p.Upper = append(p.Lower, 0), append(p.Upper, math.Inf(1))
	}
	p.stated[variable].integer = p.stated[variable].integer || p.integer
	p.lastColumn = append(p.lastColumn[:0], words[0]...)
	for k := range t.count {
		if t.value[k] != 0 {
			p.Linear.Add(triplet.Entry{Row: t.index[k], Col: variable, Value: t.value[k]})
			p.linearLines = append(p.linearLines, entryLine(p.lines.Number))
		}
	}
	return nil
}

func (p *parser) marker(word []byte) error {
	kind := string(bytes.Trim(word, `'"`))
	if kind != "INTORG" && kind != "INTEND" {
		return fmt.Errorf("the marker %s is not supported: only continuous variables are", textio.Quote(word))
	}
	p.integer = kind == "INTORG"
	return nil
}

// rowValues reads a line of RHS or RANGES, and passes each of its rows to assign
// as a copy that is stored once the whole line is good.
func (p *parser) rowValues(words [][]byte, assign func(row Row, word []byte) (Row, error)) error {
	if len(words) < 2 || len(words) > 5 {
		return p.misshapen(words, "[set] row value [row value]")
	}
	var set []byte
	if len(words)%2 == 1 {
		set, words = words[0], words[1:]
	}
	t, err := parseTerms(words, p.rowIndex, parseLimit)
	if p.set.ignores(set) {
		t.count = 0
	}
	var rows [2]Row
	for k := 0; k < t.count && err == nil; k++ {
		if rows[k] = p.Rows[t.index[k]]; k == 1 && t.index[0] == t.index[1] {
			rows[1] = rows[0]
		}
		if rows[k], err = assign(rows[k], words[2*k+1]); err == nil {
			err = rows[k].checkSides()
		}
	}
	if err != nil {
		return err
	}
	for k := range t.count {
		p.Rows[t.index[k]] = rows[k]
	}
	p.enterSet(set)
	return nil
}

func (r *Row) checkSides() error {
	if open := r.Kind == 'L' && r.RHS > 0 || r.Kind == 'G' && r.RHS < 0; math.IsInf(r.RHS, 0) && r.Kind != 'N' && (!open || r.hasRange) {
		return fmt.Errorf("the row %q cannot have an infinite right-hand side", r.Name)
	}
	return nil
}

func (p *parser) rightSide(words [][]byte) error {
	return p.rowValues(words, func(row Row, word []byte) (Row, error) {
		parse := parseLimit
		if row.Kind == 'N' {
			parse = parseFinite // the objective's constant, however large
		}
		v, err := parse(word)
		if err == nil && row.hasRHS && row.RHS != v {
			err = fmt.Errorf("the row %q has two right-hand sides", row.Name)
		}
		row.RHS, row.hasRHS = v, true
		return row, err
	})
}

func (p *parser) rowRange(words [][]byte) error {
	return p.rowValues(words, func(row Row, word []byte) (Row, error) {
		v, err := parseLimit(word)
		if err == nil && row.hasRange && row.width != v {
			err = fmt.Errorf("the row %q has two ranges", row.Name)
		}
		row.width, row.hasRange = v, true
		return row, err
	})
}

// The types of bound that change the kind of their variable.
var (
	integerBounds = map[string]string{"BV": "binary (integer)", "LI": "integer", "UI": "integer"}
	semiBounds    = map[string]string{"SC": "semi-continuous", "SI": "semi-integer"}
)

// splitBound finds the fields after a bound's type. The set may be missing, and
// a type that needs no value may still have one.
func (p *parser) splitBound(kind string, rest [][]byte) (set, name, value []byte, ok bool) {
	needsValue := kind == "UP" || kind == "LO" || kind == "FX" || kind == "UI" || kind == "LI"
	switch len(rest) {
	case 1:
		return nil, rest[0], nil, !needsValue
	case 2:
		if _, isVariable := p.variables[string(rest[1])]; !needsValue && isVariable {
			return rest[0], rest[1], nil, true
		}
		if _, err := parseLimit(rest[1]); err != nil {
			return rest[0], rest[1], nil, !needsValue
		}
		return nil, rest[0], rest[1], true
	case 3:
		return rest[0], rest[1], rest[2], true
	}
	return nil, nil, nil, false
}

func (p *parser) bound(words [][]byte) error {
	kind := strings.ToUpper(string(words[0]))
	set, name, word, ok := p.splitBound(kind, words[1:])
	if !ok {
		return p.misshapen(words, "type [set] variable value")
	}
	j, err := p.variableIndex(name)
	var v float64
	if err == nil && word != nil {
		v, err = parseLimit(word)
	}
	if err != nil {
		return err
	}
	stated := p.stated[j]
	if what, ok := integerBounds[kind]; ok {
		if err := p.opt.CheckInteger(name, what); err != nil {
			return err
		}
		stated.integer = true
	}
	lower, upper, inf := p.Lower[j], p.Upper[j], math.Inf(1)
	switch kind {
	case "LO", "LI":
		lower = v
	case "UP", "UI":
		upper = v
	case "BV":
		lower, upper = 0, 1
	case "FX":
		lower, upper = v, v
	case "FR":
		lower, upper = -inf, inf
	case "MI":
		lower = -inf
	case "PL":
		upper = inf
	default:
		if what, ok := semiBounds[kind]; ok {
			return NotContinuous(name, what)
		}
		return fmt.Errorf("the bound type must be LO, UP, FX, FR, MI or PL, not %s", textio.Quote(words[0]))
	}
	// By custom, a negative upper bound lifts the default lower bound of zero.
	stated.bounded, stated.lower = true, stated.lower || kind != "UP" && kind != "UI" && kind != "PL"
	if !stated.lower {
		if lower = 0; upper < 0 {
			lower = -inf
		}
	}
	if lower == inf || upper == -inf {
		return fmt.Errorf("the variable %s cannot have the bound %s %v", textio.Quote(name), kind, v)
	}
	if !p.set.ignores(set) {
		p.Lower[j], p.Upper[j], p.stated[j] = lower, upper, stated
	}
	p.enterSet(set)
	return nil
}

// startForm opens a quadratic section for the named row, or for the objective.
func (p *parser) startForm(section string, rowName []byte) error {
	p.form = &Form{Line: p.lines.Number, section: section, Scale: 1, full: strings.HasSuffix(section, "MATRIX")}
	if section == "QCMATRIX" {
		p.form.Scale = 2 // it alone has no factor of ½
		if len(rowName) == 0 {
			return errors.New("QCMATRIX must be followed by the name of its row")
		}
	}
	owner, name := &p.Hessian, "the objective"
	if len(rowName) > 0 && (section == "QCMATRIX" || section == "QSECTION") {
		index, err := p.rowIndex(rowName)
		if err != nil {
			return err
		}
		if int(index) != p.Objective {
			owner, name = &p.Rows[index].Form, "the row "+textio.Quote(rowName)
		}
	}
	if *owner != nil && len((*owner).Entries) > 0 {
		return fmt.Errorf("%s already has a quadratic section, at line %d", name, (*owner).Line)
	}
	*owner, p.forms = p.form, append(p.forms, p.form)
	return nil
}

func (p *parser) quadratic(words [][]byte) error {
	if len(words) != 3 && len(words) != 5 {
		return p.misshapen(words, "variable variable value")
	}
	first, err := p.variableIndex(words[0])
	if err != nil {
		return err
	}
	t, err := parseTerms(words[1:], p.variableIndex, parseFinite)
	if err != nil {
		return err
	}
	if math.IsInf(p.form.Scale*max(math.Abs(t.value[0]), math.Abs(t.value[1])), 0) {
		return errors.New("the value is too large for a 64-bit float once it is doubled")
	}
	for k := range t.count {
		if t.value[k] != 0 {
			p.form.Entries.Add(triplet.Entry{Row: first, Col: t.index[k], Value: p.form.Scale * t.value[k]})
			p.form.lines = append(p.form.lines, entryLine(p.lines.Number))
		}
	}
	return nil
}
