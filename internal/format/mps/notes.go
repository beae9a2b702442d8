package mps

import (
	"bytes"
	"fmt"
	"math"
)

// A Tally stands for many variables in one message, by their number and the first name.
type Tally struct {
	Count int
	first string
}

// Add counts one variable.
func (t *Tally) Add(name string) {
	if t.Count++; t.Count == 1 {
		t.first = name
	}
}

func (t Tally) String() string {
	if t.Count == 1 {
		return fmt.Sprintf("the variable %q", t.first)
	}
	return fmt.Sprintf("%d variables, such as %q", t.Count, t.first)
}

// comment looks for the only place where PuLP records a maximisation.
func (p *parser) comment(words [][]byte) {
	if p.section == "" || p.section == "NAME" {
		text := bytes.ToUpper(bytes.Join(words, nil))
		p.maximizeComment = p.maximizeComment || bytes.HasPrefix(text, []byte("*SENSE:MAX"))
	}
}

// conclude settles what only the whole file tells.
func (p *parser) conclude() {
	switch {
	case !p.maximizeComment || p.Maximize:
	case p.hasSense:
		p.Notes = append(p.Notes, "the comment *SENSE:Maximize is ignored, since OBJSENSE says MIN")
	default:
		p.Maximize = true
		p.Notes = append(p.Notes, "the objective is maximised, as the comment *SENSE:Maximize asks")
	}
	var lifted Tally
	for j, lower := range p.Lower {
		if !p.hasLower[j] && math.IsInf(lower, -1) {
			lifted.Add(p.Variables[j])
		}
	}
	if lifted.Count > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("a negative UP bound removes the lower bound of 0 from %v; add an MI or LO bound to say what is meant", lifted))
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
		p.Notes = append(p.Notes, fmt.Sprintf("%s has a second set, %q, at line %d: only the first, %q, is used", p.section, s.current, p.lines.Number, s.first))
	}
}
