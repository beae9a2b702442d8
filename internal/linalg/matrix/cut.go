package matrix

import (
	"math/bits"
	"sort"
)

// Work is counted in entries.
const (
	// rowWork is the charge for a row. It keeps a short strip's span of dst in the
	// L1 cache.
	rowWork = 6
	// shortWork is the size of a strip whose x is in cache, or streams.
	shortWork = 1 << 15
	// A strip whose x is neither is tall, so that several entries use each cache
	// line of x that it loads.
	leastTallWork, mostTallWork = 3 << 17, 1 << 24
	tallStrips                  = 16
	// maxHeight leaves 13 bits of a kernel.Place for the column.
	maxHeight = 1 << 19
)

// cut divides the rows into strips of about equal work.
func cut[I index](s *source[I]) []strip {
	if s.nonzeros()+s.rows <= shortWork {
		return []strip{{lo: 0, hi: s.rows}}
	}
	total := s.workBefore(s.rows)
	// A power of two shares out evenly on most machines.
	count := min(1<<bits.Len(uint(total/leastTallWork/2)), tallStrips)
	tallWork := min(total/max(count, 2)+1, mostTallWork)
	var all []strip
	seen := make([]uint64, min(s.cols/8, probeLines-1)/64+1)
	for lo := 0; lo < s.rows; {
		end, work := s.advance(lo, probeWork), shortWork
		if missesCache(seen, s.column[s.start[lo]:s.start[end]]) {
			end, work = lo+1, tallWork
		}
		for lo < end {
			hi := s.advance(lo, work)
			all = append(all, strip{lo: lo, hi: hi})
			lo = hi
		}
	}
	return all
}

func (s *source[I]) workBefore(row int) int { return s.start[row] + rowWork*row }

// advance returns the end of a strip that starts at lo and holds the given work.
func (s *source[I]) advance(lo, work int) int {
	const lineRows = 8 // neighbouring strips should not share a cache line of dst
	goal := s.workBefore(lo) + work
	hi := lo + sort.Search(min(s.rows-lo, maxHeight), func(k int) bool { return s.workBefore(lo+k) >= goal })
	if aligned := (hi + lineRows - 1) &^ (lineRows - 1); hi-lo >= 8*lineRows {
		hi = min(aligned, s.rows, lo+maxHeight)
	}
	return hi
}

const (
	probeWork  = 1 << 19 // how much of the matrix one probe looks at
	probeLines = 1 << 20 // cache lines of x that a probe tells apart
	// probeJumps is reached by random columns once x is about 1.3 MB.
	probeJumps = 10000
)

// missesCache reports whether the columns jump among more of x than the L2 cache
// holds. A line that follows one already seen is no jump: it is prefetched.
// seen is scratch, with a bit for each line.
func missesCache[I index](seen []uint64, columns []I) bool {
	clear(seen)
	jumps := 0
	for _, j := range columns {
		line := uint(j) / 8 % probeLines
		if seen[line/64]>>(line%64)&1 != 0 {
			continue
		}
		seen[line/64] |= 1 << (line % 64)
		before := max(line, 1) - 1
		if jumps += int(^seen[before/64] >> (before % 64) & 1); jumps > probeJumps {
			return true
		}
	}
	return false
}
