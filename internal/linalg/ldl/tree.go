package ldl

import (
	"context"

	"github.com/sparseopt/sparseopt/parallel"
)

// A tree is a pivot order with its elimination tree, in which every column comes
// before its parent.
type tree struct {
	order, parent []int32
	counts        []int32 // the entries of each column of L, its diagonal included
	nonzeros      int
	flops         float64
}

// newTree rearranges an order, at no change in fill, so that each subtree is a
// run of consecutive columns.
func newTree(ctx context.Context, g *graph, order []int32) (*tree, error) {
	n := len(order)
	rank, scratch := inverse(order), make([]int32, n)
	t := &tree{order: order, parent: make([]int32, n), counts: make([]int32, n)}
	if t.findParents(ctx, g, rank, scratch); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	first := t.postorder(rank, scratch)
	if t.countColumns(ctx, g, rank, first, scratch); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return t, nil
}

// findParents is Liu's algorithm (1986), with path compression.
func (t *tree) findParents(ctx context.Context, g *graph, rank, ancestor []int32) {
	parent := t.parent
	for row := range int32(len(parent)) {
		if interrupted(ctx, int(row)) {
			return
		}
		parent[row], ancestor[row] = none, none
		for _, neighbour := range g.neighbours(t.order[row]) {
			for j := rank[neighbour]; j != none && j < row; {
				above := ancestor[j]
				ancestor[j] = row
				if above == none {
					parent[j] = row
				}
				j = above
			}
		}
	}
}

// postorder renumbers order, parent and rank, and returns the first column of
// each subtree.
func (t *tree) postorder(rank, place []int32) (first []int32) {
	n, size := len(t.order), t.counts
	for j, p := range t.parent {
		size[j]++
		if p != none {
			size[p] += size[j]
		}
	}
	// Parents come first, and hand out their span to their children from its end.
	first, parent, rootEnd := make([]int32, n), make([]int32, n), int32(n)
	for j := n - 1; j >= 0; j-- {
		free, above := &rootEnd, none
		if p := t.parent[j]; p != none {
			above = place[p]
			free = &first[above]
		}
		k := *free - 1
		*free -= size[j]
		place[j], first[k], parent[k] = k, k, above
	}
	order := t.parent
	for j, original := range t.order {
		order[place[j]], rank[original] = original, place[j]
	}
	t.order, t.parent = order, parent
	return first
}

// countColumns takes time nearly linear in the graph, however large the factor
// (Gilbert, Ng and Peyton, 1994). Each row adds one at the leaves of its subtree,
// and takes one away where two of them meet and above its root.
func (t *tree) countColumns(ctx context.Context, g *graph, rank, first, ancestor []int32) {
	counts := t.counts
	lastSeen := filled(len(counts), none) // the latest column with an entry in each row
	for j := range int32(len(counts)) {
		ancestor[j], counts[j] = j, 0
	}
	for j := range int32(len(counts)) {
		if interrupted(ctx, int(j)) {
			return
		}
		if first[j] == j {
			counts[j]++
		}
		for _, neighbour := range g.neighbours(t.order[j]) {
			row := rank[neighbour]
			if row < j {
				continue
			}
			last := lastSeen[row]
			lastSeen[row] = j
			if last >= first[j] {
				continue
			}
			counts[j]++
			if last != none {
				for ancestor[last] != last {
					ancestor[last] = ancestor[ancestor[last]]
					last = ancestor[last]
				}
				counts[last]--
			}
		}
		if p := t.parent[j]; p != none {
			ancestor[j] = p
			counts[p] += counts[j] - 1
		}
		t.nonzeros += int(counts[j])
		t.flops += float64(counts[j]) * float64(counts[j])
	}
}

// renumber moves each column to its place.
func (t *tree) renumber(pool *parallel.Pool, place []int32) {
	spare := make([]int32, len(place))
	for _, s := range []*[]int32{&t.order, &t.counts, &t.parent} {
		pool.Range(len(place), func(lo, hi int) {
			for j := lo; j < hi; j++ {
				value := (*s)[j]
				if s == &t.parent && value != none {
					value = place[value]
				}
				spare[place[j]] = value
			}
		})
		*s, spare = spare, *s
	}
}
