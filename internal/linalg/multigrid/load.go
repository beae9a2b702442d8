package multigrid

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// The finest level is cut into finestSpans spans if their length is then
	// between minSpan, which repays a task, and maxSpan, which stays in cache.
	finestSpans = 16
	minSpan     = 4096
	maxSpan     = 65536
	// maxCrossingShare is the share of the edges that may cross between spans.
	// They cannot form aggregates, so a matrix with more gets longer spans.
	maxCrossingShare = 0.2
	// sampledRows is enough to estimate that share to a few percent.
	sampledRows = 1021
	// roundingExcess, times the diagonal, is the least excess of a row whose sum
	// is zero to rounding. It keeps the levels of a singular Laplacian definite.
	roundingExcess = 0x1p-52
	// pinned is the diagonal entry from which an unknown stays at zero, so that its
	// edges need no work.
	pinned = 1e60
)

// load sets g to the matrix offDiagonal + diag(diagonal).
func (g *graph) load(pool *parallel.Pool, offDiagonal *csr.Matrix, diagonal []float64) {
	g.n = len(diagonal)
	g.excess = resized(g.excess, g.n)
	length := spanLength(offDiagonal, g.n)
	g.spans = resized(g.spans, (g.n+length-1)/length)
	pool.Run(len(g.spans), func(k int) {
		s := &g.spans[k]
		s.lo, s.hi = k*length, min((k+1)*length, g.n)
		g.loadSpan(s, offDiagonal, diagonal)
	})
}

func (g *graph) loadSpan(s *span, m *csr.Matrix, diagonal []float64) {
	lo, hi := int32(s.lo), int32(s.hi)
	inner := resized(s.inner, (m.Start[hi]-m.Start[lo])/2)[:0]
	crossing := s.crossing[:0]
	for i := lo; i < hi; i++ {
		if g.excess[i] = diagonal[i]; diagonal[i] >= pinned {
			continue
		}
		columns, values := m.Row(int(i))
		sum := 0.0
		for k, j := range columns {
			if values[k] == 0 || diagonal[j] >= pinned {
				continue
			}
			sum += values[k]
			switch {
			case j < lo || j >= hi:
				crossing = append(crossing, edge{i, j, -values[k]})
			case j < i:
				inner = append(inner, edge{i, j, -values[k]})
			}
		}
		excess, least := diagonal[i]+sum, roundingExcess*diagonal[i]
		if math.Abs(excess) < least*float64(len(columns)) {
			excess = least
		}
		g.excess[i] = excess
	}
	s.inner, s.crossing = inner, crossing
}

// spanLength returns the length of the spans of the finest level.
func spanLength(m *csr.Matrix, n int) int {
	length := min(max((n+finestSpans-1)/finestSpans, minSpan), maxSpan)
	for length < n && crossingShare(m, n, length) > maxCrossingShare {
		length *= 2
	}
	return length
}

// crossingShare estimates the share of the entries that would cross between
// spans of the given length.
func crossingShare(m *csr.Matrix, n, length int) float64 {
	crossing, all := 0, 0
	for k := range sampledRows {
		i := int(int64(k) * int64(n) / sampledRows)
		columns, _ := m.Row(i)
		all += len(columns)
		for _, j := range columns {
			if int(j)/length != i/length {
				crossing++
			}
		}
	}
	return float64(crossing) / float64(max(all, 1))
}
