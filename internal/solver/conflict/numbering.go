package conflict

import "github.com/sparseopt/sparseopt/internal/solver/model"

// The kinds of member, in the order of their numbers.
const (
	bounds = iota
	rowsOfA
	rowsOfG
	closureRows
	quadraticRows
	kinds
)

// A numbering gives each member a number that all ranks share. That of a variable's
// bounds is the variable's index in the whole problem.
type numbering [kinds]struct {
	first    int // the kind's first number
	ownFirst int // that of this rank's first
	from, to int // this rank's variables or rows
}

func newNumbering(m *model.Model) (n numbering) {
	var next int
	for kind, span := range [kinds][2]int{{0, m.N}, {0, m.EndA}, {m.EndA, m.EndLinear}, {m.EndLinear, m.EndConvex}, {m.EndClosures, m.Rows()}} {
		offset, total := 0, span[1]-span[0]
		if kind != quadraticRows { // which every rank has
			offset, total = m.World.Locate(total)
		}
		n[kind].first, n[kind].ownFirst, n[kind].from, n[kind].to = next, next+offset, span[0], span[1]
		next += total
	}
	return n
}

func (n *numbering) kindOf(number int) int {
	kind := quadraticRows
	for number < n[kind].first {
		kind--
	}
	return kind
}

func (n *numbering) isBound(number int) bool  { return number < n[rowsOfA].first }
func (n *numbering) isCurved(number int) bool { return number >= n[closureRows].first }

// local returns the index of a member's variable or row, if this rank has it.
func (n *numbering) local(number int) (index int, own bool) {
	span := n[n.kindOf(number)]
	index = span.from + number - span.ownFirst
	return index, span.from <= index && index < span.to
}
