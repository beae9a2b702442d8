package lp

import "bytes"

type section int

const (
	minimize section = iota + 1
	maximize
	constraints
	bounds
	integers
	binaries
	semiContinuous
	unsupported
	end
)

// headings holds every spelling, in lower case and with one space between words.
var headings = func() map[string]section {
	table := map[string]section{}
	for opens, spellings := range map[section][]string{
		minimize:       {"minimize", "minimise", "minimum", "min"},
		maximize:       {"maximize", "maximise", "maximum", "max"},
		constraints:    {"subject to", "such that", "st", "s.t.", "st.", "lazy constraints", "user cuts"},
		bounds:         {"bounds", "bound"},
		integers:       {"generals", "general", "gen", "integers", "integer", "int"},
		binaries:       {"binaries", "binary", "bin"},
		semiContinuous: {"semi-continuous", "semis", "semi"},
		unsupported: {"sos", "pwlobj", "pwl", "general constraints", "general constraint", "gencons", "scenario",
			"minimize multi-objectives", "maximize multi-objectives"},
		end: {"end"},
	} {
		for _, spelling := range spellings {
			table[spelling] = opens
		}
	}
	return table
}()

const longestHeading = len("minimize multi-objectives")

// appendWord appends, in lower case, the letters, points and inner hyphens that start text.
func appendWord(dst, text []byte) (extended, rest []byte) {
	for i, c := range text {
		isLetter := (c|0x20)-'a' < 26
		if len(dst) > longestHeading || !isLetter && c != '.' && (c != '-' || i == 0) {
			return dst, text[i:]
		}
		dst = append(dst, c|0x20)
	}
	return dst, nil
}

// headingAt returns the heading that starts text, and its length or 0.
func headingAt(text []byte) (opens section, length int) {
	var buffer [longestHeading + 2]byte
	first, afterFirst := appendWord(buffer[:0], text)
	if !endsHeading(afterFirst) {
		return 0, 0
	}
	both, afterBoth := appendWord(append(first, ' '), skipSpace(afterFirst))
	if opens, ok := headings[string(both)]; ok && (endsHeading(afterBoth) || afterBoth[0] == ':') {
		return opens, len(text) - len(bytes.TrimPrefix(afterBoth, []byte(":")))
	}
	if opens, ok := headings[string(first)]; ok && !isFree(bytes.TrimPrefix(both[len(first):], []byte(" "))) {
		return opens, len(first)
	}
	return 0, 0
}

// endsHeading reports whether rest may follow a heading. What follows a label or
// a variable shows that the word before it is only spelt like one.
func endsHeading(rest []byte) bool {
	if len(rest) > 0 && rest[0] != '\\' && spaceAt(rest) == 0 {
		return false
	}
	rest = skipSpace(rest)
	return len(rest) == 0 || bytes.IndexByte([]byte(":<>=*^"), rest[0]) < 0
}

func isFree(word []byte) bool { return bytes.EqualFold(word, []byte("free")) }

// Begins reports whether a file is for Read, given its first line that is not blank.
func Begins(line []byte) bool {
	line = skipSpace(line)
	_, length := headingAt(line)
	return length > 0 && !bytes.EqualFold(line[:length], []byte("bounds")) || bytes.HasPrefix(line, []byte(`\`)) || isLPSolve(line)
}

// isLPSolve recognises the start of lp_solve's format, which is also called LP.
func isLPSolve(line []byte) bool {
	word, rest := appendWord(nil, line)
	opens := headings[string(word)]
	return (opens == minimize || opens == maximize) && bytes.HasPrefix(skipSpace(rest), []byte(":")) ||
		bytes.HasPrefix(line, []byte("/*")) || bytes.HasPrefix(line, []byte("//"))
}
