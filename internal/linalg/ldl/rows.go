package ldl

import (
	"context"
	"slices"

	"github.com/sparseopt/sparseopt/parallel"
)

// A family is the elimination tree of units: the thin columns, and then the supernodes.
type family struct{ child, sibling []int32 }

func newFamily(a *Analysis, parent, owner []int32) *family {
	thin := a.thinCount()
	units := int(thin) + len(a.nodes)
	f := &family{filled(units, none), make([]int32, units)}
	for unit := range int32(units) {
		last := unit
		if unit >= thin {
			last = a.nodes[unit-thin].first + a.nodes[unit-thin].width - 1
		}
		above := parent[last]
		if above >= thin {
			above = thin + owner[above-thin]
		}
		if above != none {
			f.sibling[unit], f.child[above] = f.child[above], unit
		}
	}
	return f
}

// A rowLister is one thread's scratch space for finding the rows of L.
type rowLister struct {
	*Analysis
	*family
	position []int32 // of each row in the last list to hold it
}

// listRows fills in the rows, the offsets of the slots, and each batch's outer rows.
func (a *Analysis) listRows(ctx context.Context, pool *parallel.Pool, f *family) error {
	total := int(a.thinStart[a.thinCount()])
	for _, s := range a.nodes {
		total += int(s.height)
	}
	a.rows = make([]int32, total)
	listers := make([]*rowLister, pool.Threads())
	lister := func(thread int) *rowLister {
		if listers[thread] == nil {
			listers[thread] = &rowLister{Analysis: a, family: f, position: make([]int32, len(a.order))}
		}
		return listers[thread]
	}
	shareOut(pool, len(a.batches), func(thread, turn int) {
		l, b := lister(thread), &a.batches[a.turns[turn]]
		for j := b.thin.first; j < b.thin.end && ctx.Err() == nil; j++ {
			l.listThin(j)
		}
		if l.listNodes(ctx, b.nodes); ctx.Err() == nil {
			l.listOuter(b)
		}
	})
	lister(0).listNodes(ctx, a.trunk.nodes)
	return ctx.Err()
}

// below returns a unit's rows beyond its own columns.
func (l *rowLister) below(unit int32) []int32 {
	if unit < l.thinCount() {
		return l.thinRows(unit)
	}
	s := &l.nodes[unit-l.thinCount()]
	return l.rowsOf(s)[s.width:]
}

func (l *rowLister) listThin(j int32) {
	l.unite(j, span{j, j + 1}, l.thinRows(j))
	l.position[j] = none
	slots := l.slots.of(j)
	for k := range slots {
		slots[k].offset = l.position[slots[k].offset]
	}
}

func (l *rowLister) listNodes(ctx context.Context, nodes span) {
	for node := nodes.first; node < nodes.end && ctx.Err() == nil; node++ {
		s := &l.nodes[node]
		rows := l.rowsOf(s)
		l.unite(l.thinCount()+node, span{s.first, s.first + s.width}, rows[s.width:])
		for j := range s.width {
			rows[j], l.position[s.first+j] = s.first+j, j-s.width
		}
		for j := range s.width {
			slots := l.slots.of(s.first + j)
			for k := range slots {
				slots[k].offset = (s.width+l.position[slots[k].offset])*s.width + j
			}
		}
	}
}

// unite sets rows to the sorted union of a unit's entries and its children's rows,
// beyond its own columns, and notes their positions. Most come from one child, in
// order, so only the others are sorted.
func (l *rowLister) unite(unit int32, own span, rows []int32) {
	var base []int32
	largest := none
	for child := l.child[unit]; child != none; child = l.sibling[child] {
		if list := l.below(child); len(list) > len(base) {
			base, largest = list, child
		}
	}
	for len(base) > 0 && base[0] < own.end {
		base = base[1:]
	}
	found := rows[:len(base)]
	for i, row := range base {
		found[i], l.position[row] = row, int32(i)
	}
	if len(found) == len(rows) {
		return
	}
	for child := l.child[unit]; child != none && len(found) < len(rows); child = l.sibling[child] {
		if child != largest {
			for _, row := range l.below(child) {
				if row >= own.end {
					found = l.include(found, row)
				}
			}
		}
	}
	for _, s := range l.slots.items[l.slots.start[own.first]:l.slots.start[own.end]] {
		if s.offset >= own.end {
			found = l.include(found, s.offset)
		}
	}
	extra := rows[len(base):]
	slices.Sort(extra)
	// The merge writes behind the place where it reads the extra rows.
	for i := range rows {
		if len(extra) == 0 || len(base) > 0 && base[0] < extra[0] {
			rows[i], base = base[0], base[1:]
		} else {
			rows[i], extra = extra[0], extra[1:]
		}
		l.position[rows[i]] = int32(i)
	}
}

// include adds a row to a set, which needs no clearing (Briggs and Torczon, 1993).
func (l *rowLister) include(set []int32, row int32) []int32 {
	if i := uint(l.position[row]); i < uint(len(set)) && set[i] == row {
		return set
	}
	l.position[row] = int32(len(set))
	return append(set, row)
}

// listOuter reads only the roots of the subtrees, which hold all the outer rows.
func (l *rowLister) listOuter(b *batch) {
	thin := l.thinCount()
	for _, units := range []span{b.thin, {thin + b.nodes.first, thin + b.nodes.end}} {
		for unit := units.first; unit < units.end; unit++ {
			if rows := l.below(unit); len(rows) > 0 && rows[0] >= l.trunk.wide.first {
				for _, row := range rows {
					b.outer = l.include(b.outer, row)
				}
			}
		}
	}
}
