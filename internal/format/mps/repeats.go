package mps

import (
	"fmt"
	"slices"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
)

// An entryLine is the number of the line that gave an entry. It is narrow, since
// every entry has one and only a message needs it.
type entryLine uint32

// warnOfRepeats tells of entries that are given twice, on which solvers differ. One
// warning serves COLUMNS, and one all the quadratic sections.
func (p *parser) warnOfRepeats() {
	warn := func(line entryLine, what string, count int) {
		if count > 1 {
			what += fmt.Sprintf(", the first of %d repeats", count)
		}
		p.Warnings.Add(int(line), "%s: the values are added, though some solvers keep only one", what)
	}
	if r := findRepeats(p.Linear); r.count > 0 {
		warn(p.linearLines[r.position], fmt.Sprintf("the entry of %q in the row %q is repeated", p.Variables[r.first.Col], p.Rows[r.first.Row].Name), r.count)
	}
	p.linearLines = nil

	var line entryLine
	var what string
	count := 0
	for _, form := range p.forms {
		r := findRepeats(form.Entries)
		if count == 0 && r.count > 0 {
			line = form.lines[r.position]
			what = fmt.Sprintf("the entry (%q, %q) of %s is repeated", p.Variables[r.first.Row], p.Variables[r.first.Col], form.section)
		}
		count += r.count
		form.lines = nil
	}
	if count > 0 {
		warn(line, what, count)
	}
}

// repeats describes the entries of a list that have the place of an earlier one.
type repeats struct {
	count    int
	first    triplet.Entry
	position int // of first in the list
}

func findRepeats(list triplet.List) (r repeats) {
	// Columns lead, since most files are then nearly in order.
	placeOf := func(e *triplet.Entry) int64 { return int64(e.Col)<<32 | int64(e.Row) }
	places := make([]int64, 0, list.Len())
	for e := range list.All {
		places = append(places, placeOf(e))
	}
	slices.Sort(places)
	places = slices.Compact(places)
	r.count = list.Len() - len(places)
	if r.count == 0 {
		return r
	}
	seen := make([]bool, len(places))
	for e := range list.All {
		k, _ := slices.BinarySearch(places, placeOf(e))
		if seen[k] {
			r.first = *e
			break
		}
		seen[k] = true
		r.position++
	}
	return r
}
