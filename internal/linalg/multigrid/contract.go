package multigrid

import (
	"slices"
	"sync/atomic"

	"github.com/sparseopt/sparseopt/parallel"
)

// recentCrossings is the size of the table that finds repeated crossing edges.
// Repeats lie close together, and a missed one only costs an entry.
const recentCrossings = 4096

// A contraction forms the Galerkin product PᵀAP: it sums the edges between
// aggregates, and turns those to dropped nodes into excess.
type contraction struct {
	buffers  []buffer // one for each thread, so that they stay in cache
	position []int32  // for each aggregate, a place in its span's edges
}

// A buffer holds the edges of one coarse span before their repeats are summed.
type buffer struct{ unsorted, sorted []edge }

// contract sets coarse to the graph of the aggregates of fine, with one span for
// every merge spans.
func (c *contraction) contract(pool *parallel.Pool, coarse, fine *graph, aggregate []int32, first []int, merge int) {
	count := (len(fine.spans) + merge - 1) / merge
	coarse.n = first[len(fine.spans)]
	coarse.excess, coarse.spans = resized(coarse.excess, coarse.n), resized(coarse.spans, count)
	c.buffers, c.position = resized(c.buffers, min(pool.Threads(), count)), resized(c.position, coarse.n)
	var taken atomic.Int32
	pool.Run(len(c.buffers), func(thread int) {
		b := &c.buffers[thread]
		for k := int(taken.Add(1)) - 1; k < count; k = int(taken.Add(1)) - 1 {
			from, to := k*merge, min((k+1)*merge, len(fine.spans))
			s := &coarse.spans[k]
			s.lo, s.hi = first[from], first[to]
			b.unsorted = s.gather(b.unsorted, coarse.excess, fine.spans[from:to], fine.excess, aggregate)
			b.sorted = resized(b.sorted, len(b.unsorted))
			s.sortEdges(b.sorted, b.unsorted, c.position)
			s.inner = append(s.inner[:0], s.sumRepeats(b.sorted, c.position)...)
		}
	})
}

// gather sets the excess and the crossing edges of s from its fine parts, and
// returns its inner edges in the memory of edges.
func (s *span) gather(edges []edge, excess []float64, parts []span, fineExcess []float64, aggregate []int32) []edge {
	most := 0
	for _, part := range parts {
		most += len(part.inner) + len(part.crossing)/2
	}
	edges, s.crossing = slices.Grow(edges[:0], most), s.crossing[:0]
	clear(excess[s.lo:s.hi])
	for _, part := range parts {
		sumExcess(excess, fineExcess[part.lo:part.hi], aggregate[part.lo:part.hi])
		edges = mapInner(edges, excess, part.inner, aggregate)
		edges = s.mapCrossing(edges, excess, part.crossing, aggregate)
	}
	return edges
}

func sumExcess(coarse, fine []float64, aggregate []int32) {
	for i, a := range aggregate {
		if a != dropped {
			coarse[a] += fine[i]
		}
	}
}

// mapInner appends the edges that join two aggregates to dst.
func mapInner(dst []edge, excess []float64, edges []edge, aggregate []int32) []edge {
	for _, e := range edges {
		a, b := aggregate[e.i], aggregate[e.j]
		switch a, b = max(a, b), min(a, b); {
		case a == b:
		case b == dropped:
			excess[a] += e.weight
		default:
			dst = append(dst, edge{a, b, e.weight})
		}
	}
	return dst
}

// mapCrossing appends the edges that now lie within s to dst, and adds those
// that still cross to s.
func (s *span) mapCrossing(dst []edge, excess []float64, edges []edge, aggregate []int32) []edge {
	var recent [recentCrossings]int32
	crossing := s.crossing
	for _, e := range edges {
		a, b := aggregate[e.i], aggregate[e.j]
		switch {
		case a == dropped:
		case b == dropped:
			excess[a] += e.weight
		case int(b) < s.lo || int(b) >= s.hi:
			slot := &recent[(uint32(a)+uint32(b))%recentCrossings]
			if at := int(*slot); at < len(crossing) && crossing[at].i == a && crossing[at].j == b {
				crossing[at].weight += e.weight
			} else {
				*slot = int32(len(crossing))
				crossing = append(crossing, edge{a, b, e.weight})
			}
		case b < a:
			dst = append(dst, edge{a, b, e.weight})
		}
	}
	s.crossing = crossing
	return dst
}

// sortEdges is a stable counting sort by i.
func (s *span) sortEdges(dst, edges []edge, position []int32) {
	own := position[s.lo:s.hi]
	clear(own)
	for _, e := range edges {
		position[e.i]++
	}
	var total int32
	for i, count := range own {
		own[i] = total
		total += count
	}
	for _, e := range edges {
		dst[position[e.i]] = e
		position[e.i]++
	}
}

// sumRepeats merges, in place, the sorted edges that have the same ends.
func (s *span) sumRepeats(edges []edge, position []int32) []edge {
	clear(position[s.lo:s.hi])
	var kept int32
	for _, e := range edges {
		// position holds one past the latest edge to each j.
		if at := position[e.j]; at > 0 && edges[at-1].i == e.i {
			edges[at-1].weight += e.weight
			continue
		}
		edges[kept] = e
		kept++
		position[e.j] = kept
	}
	return edges[:kept]
}
