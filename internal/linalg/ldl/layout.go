package ldl

import (
	"context"

	"github.com/sparseopt/sparseopt/parallel"
)

// maxWidth keeps a packed update within the second-level cache.
const maxWidth = 128

// A supernode is a run of columns of L stored as one dense row-major block.
type supernode struct {
	first, width int32
	height       int32 // rows, the first width of which are its own columns
	rowStart     int
	valueStart   int
}

// An update says that rows [first, first+count) of the source supernode are
// columns of the supernode that it updates.
type update struct{ source, first, count int32 }

// A slot says where an entry goes: its offset in a supernode's block, or in a
// thin column, where none stands for the diagonal.
type slot struct{ entry, offset int32 }

func (a *Analysis) thinCount() int32 { return int32(len(a.thinStart) - 1) }

func (a *Analysis) thinRows(column int32) []int32 {
	return a.rows[a.thinStart[column]:a.thinStart[column+1]]
}

func (a *Analysis) rowsOf(s *supernode) []int32 {
	return a.rows[s.rowStart : s.rowStart+int(s.height)]
}

// layOut fixes where every number of the factor is stored.
func layOut(ctx context.Context, pool *parallel.Pool, t *tree, entries []Entry, maxFill int) (*Analysis, error) {
	a := &Analysis{flops: t.flops}
	var thin int32
	a.schedule, thin = newSchedule(pool, t)
	a.order = t.order
	owner := a.groupColumns(t, thin)
	if a.fill > maxFill {
		return nil, ErrOverBudget
	}
	var family *family
	pool.Run(2, func(half int) {
		if half == 0 {
			a.sortEntries(ctx, entries)
		} else {
			family = newFamily(a, t.parent, owner)
		}
	})
	if err := a.listRows(ctx, pool, family); err != nil {
		return nil, err
	}
	pool.Run(2, func(half int) {
		if half == 0 {
			a.listUpdates(owner)
		} else {
			a.listThinUpdates(owner)
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return a, nil
}

// groupColumns forms the supernodes. It returns the one that owns each column,
// counting from the first that is not thin.
func (a *Analysis) groupColumns(t *tree, thin int32) (owner []int32) {
	a.thinStart = make([]uint32, thin+1)
	for j, count := range t.counts[:thin] {
		a.thinStart[j+1] = a.thinStart[j] + uint32(count-1)
	}
	owner = make([]int32, len(t.order)-int(thin))
	rows, values := int(a.thinStart[thin]), int(a.thinStart[thin])
	group := func(p *portion) {
		p.nodes.first = int32(len(a.nodes))
		for first := p.wide.first; first < p.wide.end; {
			end, nonzeros := first+1, int(t.counts[first])
			for end < p.wide.end && t.parent[end-1] == end && worthJoining(int(end-first)+1, int(t.counts[end]), nonzeros) {
				nonzeros += int(t.counts[end])
				end++
			}
			width := end - first
			height := width - 1 + t.counts[end-1]
			for j := first; j < end; j++ {
				owner[j-thin] = int32(len(a.nodes))
			}
			a.nodes = append(a.nodes, supernode{first, width, height, rows, values})
			rows += int(height)
			values += int(height) * int(width)
			first = end
		}
		p.nodes.end = int32(len(a.nodes))
	}
	for i := range a.batches {
		group(&a.batches[i].portion)
	}
	group(&a.trunk)
	a.fill = values + int(thin)
	return owner
}

// worthJoining reports whether a column of count entries should join columns
// with the given nonzeros. Narrow blocks are slow, so they may hold more zeros.
func worthJoining(width, count, nonzeros int) bool {
	stored := width*count + width*(width-1)/2
	zeros := stored - nonzeros - count
	switch {
	case width > maxWidth:
		return false
	case width <= 8:
		return 4*zeros <= stored
	default:
		return 12*zeros <= stored
	}
}

// sortEntries lists the entries by column, with the row in place of the offset.
func (a *Analysis) sortEntries(ctx context.Context, entries []Entry) {
	rank := inverse(a.order)
	a.slots = newLists[slot](len(rank))
	for k, e := range entries {
		if interrupted(ctx, k) {
			return
		}
		a.slots.reserve(min(rank[e.Row], rank[e.Col]))
	}
	a.slots.allocate()
	for k, e := range entries {
		if interrupted(ctx, k) {
			return
		}
		i, j := rank[e.Row], rank[e.Col]
		a.slots.add(min(i, j), slot{int32(k), max(i, j)})
	}
}

func (a *Analysis) listUpdates(owner []int32) {
	thin := a.thinCount()
	a.updates = collect(len(a.nodes), func(visit func(int32, update)) {
		for source := range int32(len(a.nodes)) {
			s := &a.nodes[source]
			rows := a.rowsOf(s)
			for first := s.width; first < s.height; {
				target, end := owner[rows[first]-thin], first+1
				for end < s.height && owner[rows[end]-thin] == target {
					end++
				}
				visit(target, update{source, first, end - first})
				first = end
			}
		}
	})
}

func (a *Analysis) listThinUpdates(owner []int32) {
	thin := a.thinCount()
	a.thinUpdates = collect(len(a.nodes), func(visit func(int32, int32)) {
		for column := range thin {
			rows, last := a.thinRows(column), none
			for i := len(rows) - 1; i >= 0 && rows[i] >= thin; i-- {
				if target := owner[rows[i]-thin]; target != last {
					visit(target, column)
					last = target
				}
			}
		}
	})
}
