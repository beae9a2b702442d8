package load

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// quadratic loads one quadratic constraint. If it leaves out most variables, it
// is stated on the others alone, at a cost that follows its nonzeros.
func (l *loader) quadratic(files Quadratic) (qc hiapem.QuadraticConstraint, err error) {
	qc.Name, qc.Nonconvex = files.Q, l.Nonconvex
	q, err := l.square(files.Q)
	if err != nil {
		return qc, err
	}
	c := &share{}
	if files.C != "" {
		if c, err = l.column(files.C, l.variables, false); err != nil {
			return qc, err
		}
		if err := l.checkVariables(files.C, c.Rows, "entries"); err != nil {
			return qc, err
		}
	}
	if qc.D, err = l.constant(files.D); err != nil {
		return qc, err
	}
	dropZeros(q.list)
	dropZeros(c.list)

	cuts := l.variables
	if vars, narrow := l.restrict(q, c); vars != nil {
		qc.Vars, cuts = vars, narrow
	}
	if vec.Anywhere(l.World, q.list.Len() > 0) {
		if qc.Q, err = l.symmetric(q, cuts); err != nil {
			return qc, err
		}
	}
	if vec.Anywhere(l.World, c.list.Len() > 0) {
		qc.C, err = l.block(c, cuts)
	}
	return qc, err
}

// constant returns the number that text spells, or that the file text holds.
func (l *loader) constant(text string) (float64, error) {
	value, isNumber := asNumber(text)
	if isNumber && math.IsNaN(value-value) {
		return 0, faultf("-quad", "the constant term %s is not finite", text)
	} else if isNumber || text == "" {
		return value, nil
	}
	v, err := l.shared(text, 1, "constant terms of a constraint")
	if err != nil {
		return 0, err
	}
	return v[0], nil
}

func dropZeros(list triplet.List) {
	for k := range list {
		list[k] = slices.DeleteFunc(list[k], func(e triplet.Entry) bool { return e.Value == 0 })
	}
}

// restrict renumbers q and c to the variables that they touch. It returns those
// of this rank's block, and how the ranks divide them all. If they are most of
// the variables, it changes nothing and returns nil.
func (l *loader) restrict(q, c *share) (vars []int, narrow blocks.Cuts) {
	n := l.variables.Total()
	if c.Array && 2*blocks.Count(l.World, c.list.Len()) > n {
		return nil, nil
	}
	used := blocks.Number(n, 2*q.list.Len()+c.list.Len(), func(add func(int32)) {
		for e := range q.list.All {
			add(e.Row)
			add(e.Col)
		}
		for e := range c.list.All {
			add(e.Row)
		}
	})
	// Each variable's owner hears that it is used, and answers with its new number.
	counts := make([]int32, l.World.Size())
	for _, index := range used.Indices {
		counts[l.variables.Owner(index)]++
	}
	asked, from := blocks.Swap(l.World, used.Indices, counts)
	owned := slices.Clone(asked)
	slices.Sort(owned)
	owned = slices.Compact(owned)
	if narrow = blocks.OfLengths(l.World, len(owned)); 2*narrow.Total() > n {
		return nil, nil
	}
	answers := make([]int32, len(asked))
	for k, index := range asked {
		position, _ := slices.BinarySearch(owned, index)
		answers[k] = int32(narrow[l.World.Rank()] + position)
	}
	numbers, _ := blocks.Swap(l.World, answers, from)

	for e := range q.list.All {
		e.Row, e.Col = numbers[used.Of(e.Row)], numbers[used.Of(e.Col)]
	}
	for e := range c.list.All {
		e.Row = numbers[used.Of(e.Row)]
	}
	q.Rows, q.Cols, c.Rows = narrow.Total(), narrow.Total(), narrow.Total()
	vars = make([]int, len(owned))
	for k, index := range owned {
		vars[k] = int(index) - l.variables[l.World.Rank()]
	}
	return vars, narrow
}
