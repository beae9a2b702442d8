package triplet

import (
	"math"
	"slices"
)

// vacant marks the slots that merging has freed at the end of a row.
const vacant = -1

// A sorter is one thread's scratch space. All its sorts are stable.
type sorter struct {
	keys   []int
	values []float64
	merged bool // some slot is vacant
}

// sortBand orders a band by row and column, and merges repeated entries.
func (s *sorter) sortBand(a *assembly, band int) error {
	first, start := band<<a.shift, a.bands[band]
	ends := a.starts[first+1 : min(first+1<<a.shift+1, len(a.starts))]
	// A file that is sorted by row and column has its bands in order already.
	if keys := a.cols[start:a.bands[band+1]]; increasing(keys) {
		splitRows(keys, first, start, ends)
		return nil
	}
	s.groupRows(a, band, ends)
	for k, end := range ends {
		if cols, values := a.cols[start:end], a.values[start:end]; !increasing(cols) {
			s.sortRow(cols, values)
			if col, ok := s.merge(cols, values); !ok {
				return &OverflowError{first + k, col}
			}
		}
		start = end
	}
	return nil
}

// splitRows turns the keys of a sorted band into columns. It fills ends, which
// must be zero.
func splitRows(keys []int, first, start int, ends []int) {
	for k, key := range keys {
		ends[key>>32-first], keys[k] = start+k+1, int(uint32(key))
	}
	for row, end := range ends {
		start = max(start, end) // an empty row ends where the one before it does
		ends[row] = start
	}
}

// groupRows is a counting sort by row. It fills ends, which must be zero.
func (s *sorter) groupRows(a *assembly, band int, ends []int) {
	first, next, end := band<<a.shift, a.bands[band], a.bands[band+1]
	s.keys, s.values = append(s.keys[:0], a.cols[next:end]...), append(s.values[:0], a.values[next:end]...)
	for _, key := range s.keys {
		ends[key>>32-first]++
	}
	for row, count := range ends {
		ends[row], next = next, next+count
	}
	cols, values, saved := a.cols, a.values, s.values
	for k, key := range s.keys {
		cursor := &ends[key>>32-first]
		to := *cursor
		*cursor++
		cols[to], values[to] = int(uint32(key)), saved[k]
	}
}

func increasing(cols []int) bool {
	for k := 1; k < len(cols); k++ {
		if cols[k] <= cols[k-1] {
			return false
		}
	}
	return true
}

func (s *sorter) sortRow(cols []int, values []float64) {
	const shortRow = 32
	if len(cols) <= shortRow {
		for i := 1; i < len(cols); i++ {
			col, value, k := cols[i], values[i], i
			for ; k > 0 && cols[k-1] > col; k-- {
				cols[k], values[k] = cols[k-1], values[k-1]
			}
			cols[k], values[k] = col, value
		}
		return
	}
	s.keys, s.values = s.keys[:0], append(s.values[:0], values...)
	for k, col := range cols {
		s.keys = append(s.keys, col<<32|k)
	}
	slices.Sort(s.keys)
	for k, key := range s.keys {
		cols[k], values[k] = key>>32, s.values[uint32(key)]
	}
}

// merge sums the repeats in a sorted row, or returns the column that overflows.
func (s *sorter) merge(cols []int, values []float64) (col int, ok bool) {
	last := 0
	for k := 1; k < len(cols); k++ {
		if cols[k] != cols[last] {
			last++
			cols[last], values[last] = cols[k], values[k]
		} else if values[last] += values[k]; math.IsInf(values[last], 0) {
			return cols[k], false
		}
	}
	for k := last + 1; k < len(cols); k++ {
		cols[k], s.merged = vacant, true
	}
	return 0, true
}
