package ldl

import "context"

// eliminationTree returns the parent of each column when g is taken in order.
func eliminationTree(g *graph, order []int32) []int32 {
	rank := inverse(order)
	parent, ancestor := filled(len(order), none), filled(len(order), none)
	for row := range int32(len(order)) {
		for _, neighbour := range g.neighbours(order[row]) {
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
	return parent
}

// postorder renumbers an order and its tree so that each subtree is a run of
// consecutive columns. The fill does not change.
func postorder(order, parent []int32) (newOrder, newParent []int32) {
	n := len(order)
	size := filled(n, 1)
	for j, p := range parent {
		if p != none {
			size[p] += size[j]
		}
	}
	// Parents come first, and hand out their span to their children from its end.
	place, end, rootEnd := make([]int32, n), make([]int32, n), int32(n)
	newOrder, newParent = make([]int32, n), filled(n, none)
	for j := n - 1; j >= 0; j-- {
		free := &rootEnd
		if p := parent[j]; p != none {
			free = &end[p]
			newParent[*free-1] = place[p]
		}
		place[j] = *free - 1
		end[j] = place[j]
		*free -= size[j]
		newOrder[place[j]] = order[j]
	}
	return newOrder, newParent
}

// columnCounts returns the entries of each column of L, its diagonal included.
func columnCounts(ctx context.Context, g *graph, order, parent []int32, maxFill int) ([]int32, error) {
	rank := inverse(order)
	counts, seen, total := filled(len(order), 1), filled(len(order), none), len(order)
	for row := range int32(len(order)) {
		if row%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for _, neighbour := range g.neighbours(order[row]) {
			for j := rank[neighbour]; j < row && seen[j] != row; j = parent[j] {
				seen[j] = row
				counts[j]++
				total++
			}
		}
		if total > maxFill {
			return nil, ErrOverBudget
		}
	}
	return counts, nil
}
