package multigrid

import "slices"

// An edge stands for the matrix entries aᵢⱼ = aⱼᵢ = -weight.
type edge struct {
	i, j   int32
	weight float64
}

// A span is the run of nodes [lo, hi) that one task works on. No aggregate
// reaches across spans; spans merge from level to level instead.
type span struct {
	lo, hi int
	// inner has the edges within the span once each, with j < i and i rising.
	// One flat loop over them is a triangular solve with no branch to mispredict.
	inner []edge
	// crossing has the edges from a node i of the span to a node j of another,
	// which lists them too. An edge may be split over several entries.
	crossing []edge
	lag      int // of the sweeps over inner
}

// A graph is a matrix as a weighted Laplacian plus diag(excess). Coarsening in
// this form only adds, so a weak link survives next to weights 10¹⁶ times larger.
type graph struct {
	n      int
	spans  []span
	excess []float64
}

// size measures the graph's memory, and the work of a pass over it.
func (g *graph) size() int {
	inner, crossing := 0, 0
	for _, s := range g.spans {
		inner += len(s.inner)
		crossing += len(s.crossing)
	}
	return g.n + inner + crossing/2
}

// resized returns s with length n and any contents. It keeps what the elements
// beyond len(s) own.
func resized[S ~[]E, E edge | span | buffer | int | int32 | float64](s S, n int) S {
	return slices.Grow(s[:0], n)[:n]
}
