package family

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A grid is a line, a square or a cube of nodes, numbered with the last axis fastest.
type grid struct{ side, dims, nodes int }

// gridOf returns the grid that has about so many nodes.
func gridOf(nodes float64, dims int) grid {
	g := grid{side: int(math.Round(math.Pow(nodes, 1/float64(dims)))), dims: dims, nodes: 1}
	for range dims {
		g.nodes *= g.side
	}
	return g
}

// spacing puts the nodes strictly inside the unit cube.
func (g grid) spacing() float64 { return 1 / float64(g.side+1) }

func (g grid) edges() int { return g.dims * (g.nodes - g.nodes/g.side) }

// eachEdge numbers the pairs of neighbours, axis by axis. The tail is the lower node.
func (g grid) eachEdge(visit func(edge, tail, head int)) {
	edge := 0
	for stride := g.nodes / g.side; stride > 0; stride /= g.side {
		for node := range g.nodes {
			if node/stride%g.side < g.side-1 {
				visit(edge, node, node+stride)
				edge++
			}
		}
	}
}

// divergence returns the node-by-edge matrix with −1 at each tail and 1 at each head.
func (g grid) divergence() *entries {
	var e entries
	g.eachEdge(func(edge, tail, head int) {
		e.add(tail, edge, -1)
		e.add(head, edge, 1)
	})
	return &e
}

// laplacian visits the stencil of −h²Δ, with zero beyond the boundary.
func (g grid) laplacian(visit func(i, j int, value float64)) {
	for node := range g.nodes {
		visit(node, node, float64(2*g.dims))
	}
	g.eachEdge(func(_, tail, head int) {
		visit(tail, head, -1)
		visit(head, tail, -1)
	})
}

// smoothField adds up random plane waves, and scales their peak to 1.
func (g *generator) smoothField(on grid) []float64 {
	const waves, greatestWavenumber, greatestPhase = 6, 9, 7
	field := make([]float64, on.nodes)
	for range waves {
		wavenumbers, phase := g.uniform(on.dims, -greatestWavenumber, greatestWavenumber), greatestPhase*g.Float64()
		for node := range field {
			angle, rest := phase, node
			for _, k := range wavenumbers {
				angle += k * float64(rest%on.side+1) * on.spacing()
				rest /= on.side
			}
			field[node] += math.Sin(angle)
		}
	}
	return scaled(1/floats.Norm(field, math.Inf(1)), field)
}
