package mps

import (
	"bytes"
	"math"
)

// comment looks for the only place where PuLP records the sense.
func (p *parser) comment(words [][]byte) {
	if p.section == "" || p.section == "NAME" {
		text := bytes.ToUpper(bytes.Join(words, nil))
		p.senseComment = p.senseComment || bytes.HasPrefix(text, []byte("*SENSE:M"))
		p.maximizeComment = p.maximizeComment || bytes.HasPrefix(text, []byte("*SENSE:MAX"))
	}
}

// conclude settles what only the whole file tells.
func (p *parser) conclude() {
	switch {
	case !p.maximizeComment || p.Maximize:
	case p.HasSense:
		p.Notes.Add(0, "the comment *SENSE:Maximize is ignored, since OBJSENSE says MIN")
	default:
		p.Maximize = true
		p.Notes.Add(0, "the objective is maximised, as the comment *SENSE:Maximize asks")
	}
	p.HasSense = p.HasSense || p.senseComment
	var lifted, binary Tally
	for j, stated := range p.stated {
		if !stated.lower && math.IsInf(p.Lower[j], -1) {
			lifted.Add(p.Variables[j])
		}
		if stated.integer {
			p.Relaxed.Add(p.Variables[j])
		}
		// By custom, a variable between markers is binary unless BOUNDS names it.
		if stated.integer && !stated.bounded {
			p.Upper[j] = 1
			binary.Add(p.Variables[j])
		}
	}
	if lifted.Count > 0 {
		p.Warnings.Add(0, "a negative UP bound removes the lower bound of 0 from %v; add an MI or LO bound to say what is meant", lifted)
	}
	if binary.Count > 0 {
		p.Warnings.Add(0, "an integer with no bound is taken as binary, which puts %v within [0, 1]; add a PL or BV bound to say what is meant", binary)
	}
	if p.trailingLine > 0 {
		p.Warnings.Add(p.trailingLine, "the text after ENDATA is ignored")
	}
}

// A sets follows the named vectors of RHS, RANGES or BOUNDS.
type sets struct {
	first, current string
	noted          bool
}

// ignores reports whether a line of the named set is outside the first. A line
// with no name belongs to the set above it.
func (s sets) ignores(name []byte) bool {
	if len(name) == 0 {
		return s.current != s.first
	}
	return s.first != "" && s.first != string(name)
}

// enterSet records the set of a line that was good.
func (p *parser) enterSet(name []byte) {
	s := &p.set
	if len(name) == 0 || s.current == string(name) {
		return
	}
	if s.current = string(name); s.first == "" {
		s.first = s.current
	}
	if s.current != s.first && !s.noted {
		s.noted = true
		p.Notes.Add(p.lines.Number, "%s has a second set, %q: only the first, %q, is used", p.section, s.current, s.first)
	}
}
