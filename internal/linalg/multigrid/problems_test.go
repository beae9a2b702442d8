package multigrid

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
)

type problem struct {
	off      *csr.Matrix
	diagonal []float64
}

// A family builds problems of about side² unknowns, which conjugate gradients
// should solve to six digits in the given iterations at any size.
type family struct {
	name       string
	iterations int
	build      func(side int) problem
}

var families = []family{
	{"path", 24, func(side int) problem { return poisson(side * side) }},
	{"square", 12, func(side int) problem { return poisson(side, side) }},
	{"cube", 11, func(side int) problem {
		third := int(math.Round(math.Cbrt(float64(side * side))))
		return poisson(third, third, third)
	}},
	{"obstacle", 15, obstacle},
	{"barrier", 14, barrier},
	{"roughBarrier", 8, roughBarrier},
	{"singular", 12, func(side int) problem { return grid(unit, 0, side, side) }},
	{"spread", 17, func(side int) problem { return grid(spread(), 1e-10, side, side) }},
	{"twoPhases", 23, func(side int) problem { return grid(twoPhases(), 1e-7, side, side) }},
	{"anisotropic", 26, func(side int) problem { return grid(anisotropic, 1e-8, side, side) }},
	{"mixedSigns", 12, mixedSigns},
	{"shuffled", 17, shuffledGrid},
	{"expander", 8, func(side int) problem { return randomGraph(side*side, 1, unit) }},
	{"spreadExpander", 16, func(side int) problem { return randomGraph(side*side, 1, spread()) }},
	{"powerLaw", 8, func(side int) problem { return randomGraph(side*side, 4, unit) }},
	{"star", 2, func(side int) problem { return star(side * side) }},
	{"diagonal", 1, func(side int) problem { return laplacian(side*side, nil, 3) }},
}

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// laplacian returns the matrix with the entries -weight, whose diagonal exceeds
// the rest of its row in magnitude by shift.
func laplacian(n int, edges []edge, shift float64) problem {
	p := problem{diagonal: make([]float64, n)}
	p.off = csr.Collect(n, n, func(visit func(i, j int, v float64)) {
		for _, e := range edges {
			visit(int(e.i), int(e.j), -e.weight)
			visit(int(e.j), int(e.i), -e.weight)
		}
	})
	for i := range n {
		_, values := p.off.Row(i)
		p.diagonal[i] = floats.Norm(values, 1) + shift
	}
	return p
}

func gridEdges(weight func(axis int) float64, sides ...int) (n int, edges []edge) {
	n = 1
	for _, side := range sides {
		n *= side
	}
	edges = make([]edge, 0, n*len(sides))
	for i := range n {
		stride := n
		for axis, side := range sides {
			if stride /= side; i/stride%side > 0 {
				edges = append(edges, edge{int32(i), int32(i - stride), weight(axis)})
			}
		}
	}
	return n, edges
}

// twoPhases returns weights of 10⁵ or 10⁻⁵, times up to ten, as an interior point
// method does near its end. The strong edges about percolate.
func twoPhases() func(int) float64 {
	random := newRandom()
	return func(int) float64 { return math.Pow(10, float64(10*random.IntN(2)-5)+random.Float64()) }
}

func anisotropic(axis int) float64 { return math.Pow(1000, -float64(axis)) }

func unit(int) float64 { return 1 }

// spread returns weights whose logarithms are uniform over 10⁻⁸..10².
func spread() func(int) float64 {
	random := newRandom()
	return func(int) float64 { return math.Pow(10, 10*random.Float64()-8) }
}

func grid(weight func(axis int) float64, shift float64, sides ...int) problem {
	n, edges := gridEdges(weight, sides...)
	return laplacian(n, edges, shift)
}

// poisson has Dirichlet boundaries.
func poisson(sides ...int) problem {
	p := grid(unit, 0, sides...)
	for i := range p.diagonal {
		p.diagonal[i] = float64(2 * len(sides))
	}
	return p
}

// obstacle pins patches of a square grid, and one node in fifty elsewhere.
func obstacle(side int) problem {
	p, random := poisson(side, side), newRandom()
	for i := range p.diagonal {
		x, y := float64(i%side)/float64(side), float64(i/side)/float64(side)
		if math.Sin(9*x)*math.Sin(7*y) > 0.3 || x > 0.7 && random.IntN(50) == 0 {
			p.diagonal[i] = pinned
		}
	}
	return p
}

// barrier adds terms from 10⁻¹² to 10¹² to the diagonal of a square grid. They vary
// smoothly, and by two orders of magnitude from node to node.
func barrier(side int) problem {
	p, random := poisson(side, side), newRandom()
	for i := range p.diagonal {
		x, y := float64(i%side)/float64(side), float64(i/side)/float64(side)
		p.diagonal[i] += math.Pow(10, 11*math.Sin(9*x)*math.Sin(7*y)+2*random.Float64()-1)
	}
	return p
}

// roughBarrier draws those terms for each node on its own.
func roughBarrier(side int) problem {
	p, random := poisson(side, side), newRandom()
	for i := range p.diagonal {
		p.diagonal[i] += math.Pow(10, 24*random.Float64()-12)
	}
	return p
}

// mixedSigns gives one edge in ten a small positive entry.
func mixedSigns(side int) problem {
	n, edges := gridEdges(unit, side, side)
	random := newRandom()
	for i := side + 1; i < n; i++ {
		if i%side > 0 && random.IntN(5) == 0 {
			edges = append(edges, edge{int32(i), int32(i - side - 1), -0.2})
		}
	}
	p := laplacian(n, edges, 0)
	for i := range n {
		_, values := p.off.Row(i)
		p.diagonal[i] = 1e-6 - floats.Sum(values)
	}
	return p
}

func star(n int) problem {
	edges := make([]edge, n-1)
	for i := range edges {
		edges[i] = edge{int32(n - 1), int32(i), 1}
	}
	return laplacian(n, edges, 1e-6)
}

func shuffledGrid(side int) problem {
	n, edges := gridEdges(unit, side, side)
	order := newRandom().Perm(n)
	for k, e := range edges {
		edges[k].i, edges[k].j = int32(order[e.i]), int32(order[e.j])
	}
	return laplacian(n, edges, 1e-8)
}

// randomGraph joins each node to earlier ones: any if skew is 1, and mostly a few
// hubs if it is larger.
func randomGraph(n int, skew float64, weight func(int) float64) problem {
	var edges []edge
	random := newRandom()
	for i := 1; i < n; i++ {
		for k := range 4 {
			j := float64(i) * math.Pow(random.Float64(), skew)
			edges = append(edges, edge{int32(i), int32(j), weight(k)})
		}
	}
	return laplacian(n, edges, 1e-6)
}

// multiply leaves out the rows of pinned unknowns, as the callers of Apply do.
func (p problem) multiply(dst, x []float64) {
	for i, d := range p.diagonal {
		if dst[i] = 0; d >= pinned {
			continue
		}
		columns, values := p.off.Row(i)
		sum := d * x[i]
		for k, j := range columns {
			sum += values[k] * x[j]
		}
		dst[i] = sum
	}
}

func noise(n int, seed uint64) []float64 {
	v, random := make([]float64, n), rand.New(rand.NewPCG(seed, 4))
	for i := range v {
		v[i] = random.NormFloat64()
	}
	return v
}

// rhs returns noise that sums to zero, as a singular Laplacian needs, and is zero
// where unknowns are pinned.
func (p problem) rhs() []float64 {
	b := noise(len(p.diagonal), 3)
	floats.AddConst(-floats.Sum(b)/float64(len(b)), b)
	for i, d := range p.diagonal {
		if d >= pinned {
			b[i] = 0
		}
	}
	return b
}

// solve runs flexible conjugate gradients until the residual has fallen by the
// given digits, or for limit iterations.
func (p problem) solve(b []float64, digits float64, limit int, precondition func(dst, r []float64)) (x []float64, iterations int) {
	n := len(b)
	x, r := make([]float64, n), slices.Clone(b)
	z, d, image := make([]float64, n), make([]float64, n), make([]float64, n)
	target, curvature := floats.Norm(b, 2)*math.Pow(10, -digits), 1.0
	for ; iterations < limit && !(floats.Norm(r, 2) <= target); iterations++ {
		precondition(z, r)
		floats.AddScaledTo(d, z, -floats.Dot(z, image)/curvature, d)
		p.multiply(image, d)
		curvature = floats.Dot(d, image)
		step := floats.Dot(d, r) / curvature
		floats.AddScaled(x, step, d)
		floats.AddScaled(r, -step, image)
	}
	return x, iterations
}
