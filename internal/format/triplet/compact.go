package triplet

import (
	"context"
	"errors"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/parallel"
)

// Compact is Assemble for an n × n matrix, restricted to the sorted indices that
// occur in l as a row or a column, or in extra. Its cost follows the number of
// entries, however great n is. It overwrites the indices in l.
func Compact(ctx context.Context, pool *parallel.Pool, n int, symmetry Symmetry, l List, extra []int) (used []int, m *sparse.CSR, err error) {
	used = renumber(l, n, extra)
	m, err = Assemble(ctx, pool, len(used), len(used), symmetry, l)
	if overflow, ok := errors.AsType[*OverflowError](err); ok {
		overflow.Row, overflow.Col = used[overflow.Row], used[overflow.Col]
	}
	return used, m, err
}

// renumber replaces each index in l by its position among those used.
func renumber(l List, n int, extra []int) (used []int) {
	var position func(index int32) int32
	if n > 8*l.Len() {
		used = slices.Clone(extra)
		for e := range l.All {
			used = append(used, int(e.Row), int(e.Col))
		}
		slices.Sort(used)
		used = slices.Clone(slices.Compact(used))
		position = func(index int32) int32 {
			k, _ := slices.BinarySearch(used, int(index))
			return int32(k)
		}
	} else {
		table := make([]int32, n)
		for _, index := range extra {
			table[index] = 1
		}
		for e := range l.All {
			table[e.Row], table[e.Col] = 1, 1
		}
		for index, seen := range table {
			if seen != 0 {
				table[index] = int32(len(used))
				used = append(used, index)
			}
		}
		position = func(index int32) int32 { return table[index] }
	}
	if len(used) < n {
		for e := range l.All {
			e.Row, e.Col = position(e.Row), position(e.Col)
		}
	}
	return used
}
