package mps

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// MaxNames is the most rows, and the most variables, that a file may have.
const MaxNames = math.MaxInt32

// declarations tell what a file has said of a variable.
type declarations struct{ bounded, lower, integer bool }

type parser struct {
	File
	opt   Options
	lines *textio.Lines

	// record takes the words of a data line in the current section. It changes
	// nothing when it fails, so that the line can be split again another way.
	record  func(words [][]byte) error
	section string
	set     sets            // of this section
	setsOf  map[string]sets // of the earlier ones, in case a section is opened again
	form    *Form
	forms   []*Form

	rows, variables map[string]int32
	objectiveName   string
	stated          []declarations
	linearLines     []entryLine
	lastColumn      []byte // the variable that a blank name repeats
	trailingLine    int    // the first that is ignored after ENDATA
	senseComment    bool
	maximizeComment bool
	integer         bool // after an INTORG marker
	fixed           bool // some line made sense only in fixed form
	words, columns  [][]byte
}

// Read parses the rest of lines. Its errors are *textio.Error with the name in opt.
func Read(ctx context.Context, lines *textio.Lines, opt Options) (*File, error) {
	name := opt.Name
	p := &parser{File: File{Objective: -1}, opt: opt, lines: lines,
		rows: map[string]int32{}, variables: map[string]int32{}, setsOf: map[string]sets{}}
	for {
		if err := ctx.Err(); err != nil {
			return nil, textio.At(name, 0, err)
		}
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, textio.ReadError(name, lines.Number, err)
		}
		if err := p.parseLine(line); err != nil {
			return nil, textio.At(name, lines.Number, err)
		}
	}
	if err := p.checkComplete(); err != nil {
		return nil, textio.At(name, 0, err)
	}
	p.warnOfRepeats()
	for _, form := range p.forms {
		if err := p.fold(ctx, form); err != nil {
			return nil, textio.At(name, form.Line, err)
		}
	}
	p.conclude()
	file := p.File // a copy, so that the name tables can be freed
	return &file, nil
}

func (p *parser) checkComplete() error {
	switch {
	case p.section == "":
		return errors.New("the file holds no data")
	case p.section != "ENDATA":
		return fmt.Errorf("the file ends in its %s section, before ENDATA", p.section)
	case len(p.Variables) == 0:
		return errors.New("the model has no variables")
	case p.objectiveName != "" && p.Objective < 0:
		return fmt.Errorf("OBJNAME names %q, which is not an N row", p.objectiveName)
	}
	return nil
}

// fold leaves each mirrored pair of a form once.
func (p *parser) fold(ctx context.Context, form *Form) (err error) {
	rule := "one triangle"
	if form.full {
		rule = "both triangles"
		form.Entries, err = triplet.LowerTriangle(ctx, p.opt.Pool, len(p.Variables), form.Entries)
	} else if form.Entries.Sides() == triplet.Both {
		form.Entries, err = triplet.OneTriangle(ctx, p.opt.Pool, len(p.Variables), triplet.Symmetric, form.Entries)
		// Of pairs only the lower entries are left, whereas single ones stay on their sides.
		if form.Entries.Sides() == triplet.Lower {
			p.Warnings.Add(form.Line, "%s lists both triangles, where one is due: each pair counts once, as in QMATRIX, "+
				"though some solvers add the two", form.section)
		}
	}
	if e, ok := errors.AsType[*triplet.MirrorError](err); ok {
		first, second := p.Variables[e.Row], p.Variables[e.Col]
		return fmt.Errorf("%s must list %s of a symmetric matrix, but (%q, %q) is %v and (%q, %q) is %v",
			form.section, rule, first, second, e.Value/form.Scale, second, first, e.Mirror/form.Scale)
	}
	return err
}

func (p *parser) parseLine(line []byte) error {
	p.words = textio.Fields(p.words[:0], line)
	if len(p.words) == 0 {
		return nil
	}
	if line[0] == '*' {
		p.comment(p.words)
		return nil
	}
	if indented := line[0] == ' ' || line[0] == '\t'; !indented || len(p.words) == 1 || p.section == "" {
		if isHeader, err := p.header(line); isHeader {
			return err
		}
	}
	switch {
	case p.section == "ENDATA":
		p.trailingLine = cmp.Or(p.trailingLine, p.lines.Number)
		return nil
	case p.section == "" && p.words[0][0] == '%':
		return errors.New("this looks like Matrix Market, not QPS or MPS")
	case p.record == nil:
		return fmt.Errorf("want a QPS or MPS section such as NAME or ROWS, not %s", textio.Quote(p.words[0]))
	}
	return p.data(line)
}

// data reads a line in free form or, where names hold spaces, in fixed form.
// The two agree on every other line, so a file need not say which it uses.
func (p *parser) data(line []byte) error {
	free := p.dropComment(p.words)
	if p.repeatsColumn(line) || p.fixed && p.splitFixed(line) {
		err := p.record(p.columns)
		if err != nil && p.record(free) == nil {
			return nil
		}
		return err
	}
	err := p.record(free)
	if err != nil && p.splitFixed(line) && p.record(p.columns) == nil {
		p.fixed = true
		return nil
	}
	return err
}

// repeatsColumn reports whether line is in fixed form and leaves its variable
// blank. It then sets p.columns, with the name from the line above.
func (p *parser) repeatsColumn(line []byte) bool {
	const blankName = "              "
	if p.section != "COLUMNS" || !bytes.HasPrefix(line, []byte(blankName)) || !p.splitFixed(line) || len(p.columns)%2 == 1 {
		return false
	}
	p.columns = slices.Insert(p.columns, 0, p.lastColumn)
	return true
}

// startsComment reports whether a third or later word starts with $ and is no name.
func (p *parser) startsComment(word []byte) bool {
	if word[0] != '$' {
		return false
	}
	_, isRow := p.rows[string(word)]
	_, isVariable := p.variables[string(word)]
	return !isRow && !isVariable
}

func (p *parser) dropComment(words [][]byte) [][]byte {
	for k := 2; k < len(words); k++ {
		if p.startsComment(words[k]) {
			return words[:k]
		}
	}
	return words
}

// fixedFields holds the byte ranges of the six fields of fixed form. A number
// may run on past its twelve columns, and a sequence number may follow column 72.
var fixedFields = [...]struct{ start, end int }{{1, 3}, {4, 12}, {14, 22}, {24, 38}, {39, 47}, {49, 71}}

// splitFixed sets p.columns to the fields of line that are not blank, and
// reports whether the line fits fixed form.
func (p *parser) splitFixed(line []byte) bool {
	const cardWidth = 80
	p.columns, line = p.columns[:0], bytes.TrimRight(line, " \r")
	if len(line) > cardWidth || bytes.ContainsRune(line, '\t') {
		return false
	}
	end := 0
	for _, field := range fixedFields {
		start := min(field.start, len(line))
		if len(bytes.TrimSpace(line[end:start])) > 0 {
			return false
		}
		end = min(field.end, len(line))
		if word := bytes.TrimSpace(line[start:end]); len(word) > 0 {
			if len(p.columns) >= 2 && p.startsComment(word) {
				return true
			}
			p.columns = append(p.columns, word)
		}
	}
	return len(p.columns) > 0 && (end == len(line) || line[end] == ' ')
}

// header starts a section, if the line is the header of one.
func (p *parser) header(line []byte) (isHeader bool, err error) {
	keyword, alone := strings.ToUpper(string(p.words[0])), len(p.words) == 1
	// In free form, a data line may start in column 1 with a name such as RHS.
	inData := p.record != nil && !strings.HasPrefix(p.section, "OBJ")
	if inData && len(p.dropComment(p.words)) > 2 && keyword != "QCMATRIX" && !strings.HasSuffix(keyword, "SECTION") {
		return false, nil
	}
	_, rest, _ := bytes.Cut(line, p.words[0])
	rest = bytes.TrimSpace(rest)
	var record func([][]byte) error
	switch keyword {
	case "NAME":
		// A second NAME opens a quadratic part that was appended after ENDATA.
		if p.Name == "" {
			p.Name = string(rest)
		}
	case "OBJSENSE", "OBJSENS":
		if record = p.sense; !alone {
			err = record(p.words[1:])
		}
	case "OBJNAME":
		if record = p.nameObjective; !alone {
			err = record([][]byte{rest})
		}
	case "QUADOBJ", "QUADS", "HESSIAN", "QMATRIX", "QSECTION", "QCMATRIX":
		record, err = p.quadratic, p.startForm(keyword, rest)
	case "SOS", "SETS", "INDICATORS", "GENCONS", "PWLOBJ", "CSECTION":
		err = UnsupportedSection(keyword)
	default:
		if record, isHeader = p.linearSection(keyword); !isHeader {
			if alone && inData && line[0] > ' ' {
				return true, fmt.Errorf("unknown section %s", textio.Quote(p.words[0]))
			}
			return false, nil
		}
	}
	p.setsOf[p.section] = p.set
	p.section, p.record, p.set = keyword, record, p.setsOf[keyword]
	p.set.current = p.set.first
	return true, err
}

func (p *parser) linearSection(keyword string) (record func([][]byte) error, ok bool) {
	switch keyword {
	case "ROWS", "LAZYCONS", "USERCUTS":
		return p.row, true
	case "COLUMNS":
		return p.column, true
	case "RHS":
		return p.rightSide, true
	case "RANGES":
		return p.rowRange, true
	case "BOUNDS":
		return p.bound, true
	}
	return nil, keyword == "ENDATA"
}
