package lp

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
)

// Writers do not keep a variable from being called end, st or bin. This file tells
// such a variable from a heading, and refuses what could be either.

// signedBound matches the start of a bound such as "-5 <= x", which no row ends in.
var signedBound = regexp.MustCompile(`(?i)^[-+]\s*([\d.]+(e[-+]?\d+)?|inf|infinity)\s*[<>=]+\s*[^-+\d\s.<>=]`)

// spellsVariable reports whether the heading of the given length, which starts the
// rest of the line after a token of the kind before, is a variable's name after all.
func (s *scanner) spellsVariable(opens section, length int, before kind, indented bool) bool {
	word, after := s.rest[:length], skipSpace(s.rest[length:])
	switch {
	case s.section == 0 || nameLength(word) < length:
		return false
	case indented && (s.isVariable(word) || before == '+' || before == '-' || before == '*' || before == '['):
		return true
	case len(after) == 0 || after[0] != '+' && after[0] != '-':
		return false
	case opens == bounds:
		return !signedBound.Match(after)
	case opens == constraints && (s.section == minimize || s.section == maximize):
		// The first row may share the line of its heading.
		row, _, _ := bytes.Cut(after, []byte(`\`))
		return before != name && before != ']' && !bytes.ContainsAny(row, "<>=")
	}
	return true
}

// enter consumes a heading. It fails if the file would make sense, too, with a
// variable in that place.
func (p *parser) enter(opens section) {
	left, title, line := p.section, string(p.text), p.line
	isWord, isVariable := nameLength(p.text) == len(p.text), p.isVariable(p.text)
	p.section = opens
	p.next()
	inList := (left == integers || left == binaries) && isVariable
	inRows := left == constraints && opens == constraints && isWord && (p.atSign() || p.atRelation())
	if inList || inRows {
		p.fail(line, fmt.Errorf("%q may be a heading or a variable: rename the variable, or remove the heading", title))
	}
}

// afterEnd reads the rest of the file, in which a compressed stream may yet show damage.
func (p *parser) afterEnd() {
	endLine, textLine := p.line, 0
	for more := true; more; more = p.nextLine() {
		text := skipSpace(p.rest)
		opens, length := headingAt(text)
		isEnd := opens == end && isBlank(text[length:])
		if isEnd && textLine > 0 {
			p.fail(endLine, fmt.Errorf("the model goes on after this End, up to another at line %d: "+
				"remove one of them or, if this is a variable, rename it", p.lines.Number))
		}
		if !isEnd && !isBlank(text) {
			textLine = cmp.Or(textLine, p.lines.Number)
		}
	}
	if textLine > 0 {
		p.file.Warnings.Add(textLine, "the text after End is ignored")
	}
}

// isBlank reports whether text holds at most a comment.
func isBlank(text []byte) bool {
	text = skipSpace(text)
	return len(text) == 0 || text[0] == '\\'
}
