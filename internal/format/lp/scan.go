package lp

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"

	"github.com/sparseopt/sparseopt/internal/textio"
)

// A kind is a class of token. A symbol of one character is its own kind, and so
// are the relations: '<', '>' and '=' stand for every spelling of them.
type kind byte

const (
	endOfInput kind = iota
	name
	number
	label   // a name and its colon
	heading // the words that open a section
	arrow   // the -> of an indicator constraint
)

// A scanner holds one token at a time. After a failure it holds endOfInput.
type scanner struct {
	ctx   context.Context
	lines *textio.Lines
	rest  []byte // of the current line
	err   error
	// isVariable tells a variable from a heading of the same spelling.
	isVariable func(word []byte) bool
	// constantLine is that of the comment in which GLPK leaves the objective's constant.
	constantLine int
	section      section // the one being read
	tokens       int     // read so far
	words

	kind     kind
	text     []byte  // valid until the next token
	value    float64 // of a number
	opens    section // of a heading
	line     int
	lastLine int // of the token before
}

// endsName marks the bytes that no name holds outside its own brackets.
var endsName = func() (table [256]bool) {
	for c := range table {
		table[c] = c <= ' ' || bytes.IndexByte([]byte(`+-*^<>=:[]\`), byte(c)) >= 0
	}
	return table
}()

func isDigit(c byte) bool { return c-'0' < 10 }

func startsNumber(text []byte) bool {
	return len(text) > 0 && isDigit(text[0]) || len(text) > 1 && text[0] == '.' && isDigit(text[1])
}

// spaceAt returns the length of the white space character that starts text, or 0.
func spaceAt(text []byte) int {
	const controlZ = 0x1a
	c, width := utf8.DecodeRune(text)
	if unicode.IsSpace(c) || c == controlZ || c == '\ufeff' {
		return width
	}
	return 0
}

func skipSpace(text []byte) []byte {
	for len(text) > 0 {
		width := 1
		if c := text[0]; c > ' ' && c < utf8.RuneSelf {
			break
		} else if c != ' ' {
			if width = spaceAt(text); width == 0 {
				break
			}
		}
		text = text[width:]
	}
	return text
}

func (s *scanner) startsLine() bool { return s.line != s.lastLine }

func (s *scanner) fail(line int, cause error) {
	if s.err == nil {
		s.err = textio.At("", line, cause)
	}
	s.kind, s.rest = endOfInput, nil
}

// nextLine reports whether there is another line.
func (s *scanner) nextLine() bool {
	if err := s.ctx.Err(); err != nil {
		s.fail(0, err)
	}
	if s.err != nil {
		return false
	}
	var err error
	if s.rest, err = s.lines.Next(); err != nil && !errors.Is(err, io.EOF) {
		s.err = textio.ReadError("", s.lines.Number, err)
	}
	return err == nil
}

// admit asks now and then for leave to go on, since one line may hold most of a model.
func (s *scanner) admit() {
	const stride = 1 << 14 // tokens, which take a megabyte at most
	s.tokens++
	if s.tokens%stride != 0 {
		return
	}
	if err := cmp.Or(s.ctx.Err(), s.lines.Admit(0)); err != nil {
		s.fail(0, err)
	}
}

func (s *scanner) take(k kind, length int) {
	s.kind, s.text, s.rest = k, s.rest[:length], s.rest[length:]
}

func (s *scanner) next() {
	s.lastLine = s.line
	s.admit()
	before, unread, indented := s.kind, len(s.rest), false
	for s.rest = skipSpace(s.rest); len(s.rest) == 0 || s.rest[0] == '\\'; {
		if bytes.HasPrefix(s.rest, []byte(`\* constant term =`)) {
			s.constantLine = s.lines.Number
		}
		if s.kind = endOfInput; !s.nextLine() {
			return
		}
		whole := len(s.rest)
		s.rest = skipSpace(s.rest)
		indented = len(s.rest) < whole
	}
	s.line = s.lines.Number
	if s.startsLine() {
		if opens, length := headingAt(s.rest); length > 0 && !s.spellsVariable(opens, length, before, indented) {
			s.opens, s.compound = opens, ""
			s.take(heading, length)
			return
		}
	}
	if s.startsLine() || len(s.rest) < unread || before == label {
		taken := s.startWord(before)
		if taken {
			return
		}
	}
	switch c := s.rest[0]; {
	case startsNumber(s.rest):
		s.scanNumber()
	case c == '<' || c == '>' || c == '=':
		s.scanRelation()
	case c == '-' && len(s.rest) > 1 && s.rest[1] == '>':
		s.take(arrow, 2)
	case c < ' ':
		s.fail(s.line, errors.New("the line holds a control character: this is not a text file"))
	case endsName[c] || c == '/' && before == ']':
		s.take(kind(c), 1)
	default:
		s.scanName(nameLength(s.rest))
	}
}

func (s *scanner) scanRelation() {
	k, length := s.rest[0], 1
	if len(s.rest) > 1 {
		if second := s.rest[1]; second == '=' {
			length = 2
		} else if k == '=' && (second == '<' || second == '>') {
			k, length = second, 2
		}
	}
	s.take(kind(k), length)
}

// numberLength stops where a name may follow, as in 3x or 2eggs. Fortran's
// exponents are not read, since 2d1 is twice the variable d1.
func numberLength(text []byte) (end int) {
	for end < len(text) && (isDigit(text[end]) || text[end] == '.' || text[end] == ',') {
		end++
	}
	if end+1 < len(text) && text[end]|0x20 == 'e' {
		i := end + 1
		if text[i] == '+' || text[i] == '-' {
			i++
		}
		for ; i < len(text) && isDigit(text[i]); i++ {
			end = i + 1
		}
	}
	return end
}

func (s *scanner) scanNumber() {
	s.take(number, numberLength(s.rest))
	var err error
	if s.value, err = textio.ParseFloat(s.text, true); err != nil {
		s.fail(s.line, err)
	}
}

// nameLength takes in a subscript, as in Gurobi's x[1,-2], but not the bracket
// that closes quadratic terms.
func nameLength(text []byte) int {
	depth := 0
	for i, c := range text {
		switch {
		case c >= utf8.RuneSelf && spaceAt(text[i:]) > 0:
			return i
		case !endsName[c]:
		case c == '[':
			depth++
		case depth == 0 || c <= ' ' || c == '\\':
			return i
		case c == ']':
			depth--
		}
	}
	return len(text)
}

func (s *scanner) scanName(length int) {
	s.take(name, length)
	if after := skipSpace(s.rest); len(after) > 0 && after[0] == ':' {
		s.kind, s.rest = label, after[1:]
	}
}
