package ldl

import (
	"math"
	"math/rand/v2"
	"slices"
)

func randomPattern(rng *rand.Rand, n, count int) []Entry {
	entries := make([]Entry, count)
	for k := range entries {
		entries[k] = Entry{rng.Int32N(int32(n)), rng.Int32N(int32(n)), rng.NormFloat64()}
	}
	return entries
}

func gridPattern(side int32) (entries []Entry) {
	for i := range side * side {
		if i%side > 0 {
			entries = append(entries, Entry{i, i - 1, -1})
		}
		if i >= side {
			entries = append(entries, Entry{i, i - side, -1})
		}
	}
	return entries
}

// arrowPattern joins the first hubs rows to all the others.
func arrowPattern(n, hubs int32) (entries []Entry) {
	for i := hubs; i < n; i++ {
		for hub := range hubs {
			entries = append(entries, Entry{i, hub, 1})
		}
	}
	return entries
}

// dominantDiagonal has random signs, and makes every pivot order stable.
func dominantDiagonal(rng *rand.Rand, n int, entries []Entry) []float64 {
	diagonal := make([]float64, n)
	for _, e := range entries {
		diagonal[e.Row] += math.Abs(e.Value)
		diagonal[e.Col] += math.Abs(e.Value)
	}
	for i := range diagonal {
		diagonal[i] = math.Copysign(diagonal[i]+0.1, rng.NormFloat64())
	}
	return diagonal
}

// A pattern is the order of a matrix and its entries off the diagonal.
type pattern struct {
	n       int
	entries []Entry
}

func (p *pattern) join(i, j int) { p.entries = append(p.entries, Entry{int32(i), int32(j), -1}) }

// shuffled renumbers the rows at random.
func (p pattern) shuffled() pattern {
	name, q := rand.New(rand.NewPCG(7, 7)).Perm(p.n), pattern{n: p.n}
	for _, e := range p.entries {
		q.join(name[e.Row], name[e.Col])
	}
	return q
}

// blockChain is block tridiagonal, with sparse blocks unless their size is one.
func blockChain(blocks, size int) pattern {
	p := pattern{n: blocks * size}
	for i := range p.n {
		first := i - i%size
		if i > first {
			p.join(i, i-1)
		}
		if first > 0 {
			p.join(i, i-size)
			if size > 1 {
				p.join(i, first-size+(3*i+1)%size)
			}
		}
	}
	return p
}

// periodChain has parallel paths, and in each period a row that touches all of
// that period's rows and the last one's. It is numbered path by path.
func periodChain(periods int) pattern {
	const paths, others = 20, 5
	p := pattern{n: (paths + others + 1) * periods}
	for t := range periods {
		tie := (paths+others)*periods + t
		for k := range paths + others {
			p.join(tie, k*periods+t)
			if t > 0 {
				p.join(tie, k*periods+t-1)
				if k < paths {
					p.join(k*periods+t, k*periods+t-1)
				}
			}
		}
		if t > 0 {
			p.join(tie, tie-1)
		}
	}
	return p
}

func grid(side int) pattern { return pattern{side * side, gridPattern(int32(side))} }

// squaredGrid is the 13-point square of the 5-point Laplacian.
func squaredGrid(side int) pattern {
	p := pattern{n: side * side}
	for i := range p.n {
		for _, step := range [][2]int{{-1, 0}, {-2, 0}, {-1, -1}, {0, -1}, {1, -1}, {0, -2}} {
			if x, y := i%side+step[0], i/side+step[1]; x >= 0 && x < side && y >= 0 {
				p.join(i, y*side+x)
			}
		}
	}
	return p
}

func cube(side int) pattern {
	p := pattern{n: side * side * side}
	for i := range p.n {
		for _, stride := range []int{1, side, side * side} {
			if i/stride%side > 0 {
				p.join(i, i-stride)
			}
		}
	}
	return p
}

func bipartite(side int) pattern {
	return pattern{2 * side, arrowPattern(int32(2*side), int32(side))}
}

// tiedRows joins each of the rows to ten of the hubs.
func tiedRows(rows, hubs int) pattern {
	p, rng := pattern{n: rows + hubs}, rand.New(rand.NewPCG(8, 8))
	for i := range 10 * rows {
		p.join(i/10, rows+rng.IntN(hubs))
	}
	return p
}

// modular is K Kᵀ for the constraints of the CVXQP problems. Its levels grow
// like an expander's, yet minimum degree fills it little.
func modular(rows int) pattern {
	p, n := pattern{n: rows}, 2*rows
	users := make([][]int, n)
	for i := 1; i <= rows; i++ {
		for _, column := range []int{i - 1, (4*i - 1) % n, (5*i - 1) % n} {
			for _, j := range users[column] {
				if j != i-1 {
					p.join(i-1, j)
				}
			}
			users[column] = append(users[column], i-1)
		}
	}
	return p
}

func randomGraph(n, edges int) pattern {
	return pattern{n, randomPattern(rand.New(rand.NewPCG(5, 5)), n, edges)}
}

// powerLaw grows a graph by preferential attachment.
func powerLaw(n, links int) pattern {
	p, rng := pattern{n: n}, rand.New(rand.NewPCG(9, 9))
	p.join(1, 0)
	for i := 2; i < n; i++ {
		earlier := p.entries
		for range links {
			e := earlier[rng.IntN(len(earlier))]
			p.join(i, int([]int32{e.Row, e.Col}[rng.IntN(2)]))
		}
	}
	return p
}

// beside puts two patterns on the diagonal.
func (p pattern) beside(q pattern) pattern {
	both := pattern{p.n + q.n, slices.Clone(p.entries)}
	for _, e := range q.entries {
		both.join(p.n+int(e.Row), p.n+int(e.Col))
	}
	return both
}

// bordered adds rows that each touch every stride-th of the others.
func (p pattern) bordered(rows, stride int) pattern {
	q := pattern{p.n + rows, slices.Clone(p.entries)}
	for row := range rows {
		for i := row; i < p.n; i += stride {
			q.join(p.n+row, i)
		}
	}
	return q
}

// randomBlocks has small expanders on its diagonal.
func randomBlocks(blocks, size, edges int) pattern {
	p, rng := pattern{n: blocks * size}, rand.New(rand.NewPCG(10, 10))
	for k := range blocks * edges {
		first := k / edges * size
		p.join(first+rng.IntN(size), first+rng.IntN(size))
	}
	return p
}

// strip is a grid that is longer than it is wide.
func strip(width, length int) pattern {
	p := pattern{n: width * length}
	for i := range p.n {
		if i%width > 0 {
			p.join(i, i-1)
		}
		if i >= width {
			p.join(i, i-width)
		}
	}
	return p
}
