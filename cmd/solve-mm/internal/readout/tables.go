package readout

import (
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// WriteVariables writes each variable's name, value and reduced cost as CSV.
func (r *Readout) WriteVariables(w io.Writer) error {
	t := newTable(w, "name,value,reduced_cost\n")
	for j, x := range r.point.X {
		t.add(VariableName(r.model, j), x, r.sense()*r.reducedCost(j))
	}
	return t.err
}

// WriteRows writes each row's name, activity and multiplier as CSV. The multiplier is
// the rate at which the reported objective changes with the row's right-hand side.
func (r *Readout) WriteRows(w io.Writer) error {
	t := newTable(w, "name,activity,multiplier\n")
	quadratics := r.model.RowNames.Quadratics
	carried := 0.0 // from the upper side of a ranged quadratic row, to its lower
	r.rows(func(k int, row row) {
		if row.negated {
			row.value, row.multiplier = -row.value, -row.multiplier
		}
		if row.part == "" && k+1 < len(quadratics) && quadratics[k+1].Name == row.name {
			carried = row.multiplier
			return
		}
		t.add(row.label(), row.value, -r.sense()*(row.multiplier+carried))
		carried = 0
	})
	return t.err
}

// sense turns a rate of the solver's objective into one of the model's.
func (r *Readout) sense() float64 {
	if r.model.Maximize {
		return -1
	}
	return 1
}

// A table writes lines of a name and two numbers, and keeps the first error.
type table struct {
	out  io.Writer
	line []byte
	err  error
}

func newTable(out io.Writer, header string) *table {
	_, err := io.WriteString(out, header)
	return &table{out: out, err: err}
}

func (t *table) add(name string, first, second float64) {
	if t.err != nil {
		return
	}
	// Always quoted, since some spreadsheets split at a semicolon or a space too.
	t.line = append(t.line[:0], '"')
	if !staysText(name) {
		t.line = append(t.line, '\'')
	}
	t.line = append(append(t.line, strings.ReplaceAll(name, `"`, `""`)...), '"')
	for _, v := range [...]float64{first, second} {
		if v == 0 {
			v = 0 // never -0
		}
		t.line = strconv.AppendFloat(append(t.line, ','), v, 'g', -1, 64)
	}
	t.line = append(t.line, '\n')
	_, t.err = t.out.Write(t.line)
}

// converted matches what starts with a letter and is still read as a truth value, a
// number or a date. The months are the English ones, and short forms from western Europe.
var converted = regexp.MustCompile(`(?i)^(?:(?:true|false|nan|inf|infinity) *$|` +
	`(?:jan|january|feb|february|mar|march|apr|april|may|june?|july?|aug|august|sept?|september|` +
	`oct|october|nov|november|dec|december|ene|gen|janv|fev|mär|mrz|mrt|mars|abr|avr|mai|mag|mei|giu|juin|lug|juil|` +
	`ago|set|okt|ott|out|dez|dic)[-/., ]*[0-9][-/.,: 0-9]*(?:[ap]m?)?$)`)

// staysText reports whether a spreadsheet leaves name as it is. A formula, a number
// and the apostrophe that guards them all start with something other than a letter.
func staysText(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return (unicode.IsLetter(first) || first == '_') && !converted.MatchString(name)
}
