package family

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// obstacle minimises the energy of a membrane under an even load, above a wavy floor.
func (g *generator) obstacle(dims int) *Problem {
	const loadPerAxis, depth, relief = 4, 0.2, 0.1
	mesh := gridOf(float64(g.n), dims)
	g.n = mesh.nodes
	var q entries
	mesh.laplacian(func(i, j int, value float64) {
		if i >= j {
			q.add(i, j, value)
		}
	})
	floor, h := scaled(relief, g.smoothField(mesh)), mesh.spacing()
	floats.AddConst(-depth, floor)
	return &Problem{Objective: Quadratic{Q: g.matrix(g.n, &q), C: constant(g.n, loadPerAxis*float64(dims)*h*h)}, Lower: floor}
}

// control minimises ½∫(y − target)² + effort·u² subject to −Δy = u, for a
// bounded u. The variables are y and then u.
func (g *generator) control(dims int) *Problem {
	const effort, strongest = 1e-4, 25
	mesh := gridOf(float64(g.n)/2, dims)
	m, h := mesh.nodes, mesh.spacing()
	g.n = 2 * m
	var a entries
	mesh.laplacian(a.add)
	for node := range m {
		a.add(node, m+node, -h*h)
	}
	cell := math.Pow(h, float64(dims))
	return within(slices.Concat(constant(m, math.Inf(1)), constant(m, strongest)), &Problem{
		Objective: Quadratic{
			Q: g.diagonal(constant(m, cell), constant(m, effort*cell)),
			C: slices.Concat(scaled(-cell, g.smoothField(mesh)), constant(m, 0)),
		},
		A: g.matrix(m, &a), B: constant(m, 0),
	})
}

// denoise minimises ½‖Dᵀp − image‖² over a box, where D takes differences between
// neighbouring pixels. This is the dual of anisotropic total-variation denoising.
func (g *generator) denoise() *Problem {
	const greyStep, noise, smoothing = 0.5, 0.2, 0.3
	pixels := gridOf(float64(g.n)/2, 2)
	g.n = pixels.edges()
	image := g.smoothField(pixels)
	for i, grey := range image {
		image[i] = greyStep*math.Round(grey/greyStep) + noise*g.NormFloat64()
	}
	c := make([]float64, g.n)
	pixels.eachEdge(func(edge, tail, head int) { c[edge] = image[tail] - image[head] })
	var q entries
	incident := g.matrix(pixels.nodes, pixels.divergence()).RawMatrix()
	for pixel := range pixels.nodes {
		lo, hi := incident.Indptr[pixel], incident.Indptr[pixel+1]
		q.addSquare(1, incident.Ind[lo:hi], incident.Data[lo:hi])
	}
	return g.boxed(&Problem{Objective: Quadratic{Q: g.matrix(g.n, &q), C: c}}, -smoothing, smoothing)
}
