package market

import (
	"cmp"
	"math"
	"slices"

	"github.com/james-bowman/sparse/blas"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
)

// sumsMirror reports whether, with repeated entries added up, the upper triangle
// of m is zero or mirrors the lower. The two sums of a pair may have been grouped
// differently, so where there are repeats they need only agree to rounding.
func sumsMirror(m *blas.SparseMatrix) bool {
	var entries []triplet.Entry
	for row := range m.I {
		for k := m.Indptr[row]; k < m.Indptr[row+1]; k++ {
			if m.Ind[k] != row && m.Data[k] != 0 {
				entries = append(entries, triplet.Entry{Row: int32(row), Col: int32(m.Ind[k]), Value: m.Data[k]})
			}
		}
	}
	pair := func(e triplet.Entry) int64 { return int64(max(e.Row, e.Col))<<32 | int64(min(e.Row, e.Col)) }
	slices.SortFunc(entries, func(a, b triplet.Entry) int { return cmp.Compare(pair(a), pair(b)) })
	empty, mirrored := true, true
	for len(entries) > 0 {
		var lower, upper, slack float64
		count := 0
		for ; count < len(entries) && pair(entries[count]) == pair(entries[0]); count++ {
			e := entries[count]
			if slack += sumTolerance * math.Abs(e.Value); e.Row > e.Col {
				lower += e.Value
			} else {
				upper += e.Value
			}
		}
		empty = empty && upper == 0
		mirrored = mirrored && (lower == upper || count > 2 && math.Abs(lower-upper) < slack)
		entries = entries[count:]
	}
	return empty || mirrored
}

// sumTolerance is relative to the terms of a sum.
const sumTolerance = 1e-14
