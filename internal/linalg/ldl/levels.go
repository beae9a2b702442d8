package ldl

import (
	"math"
	"slices"
)

const (
	// A chain has levels of at most maxChainWidth vertices. On wider strips
	// dissection takes fewer flops than working from the ends.
	maxChainWidth = 128
	// Each side of a separator has at least 1/maxImbalance of the vertices, which
	// bounds the depth of the dissection.
	maxImbalance = 8
)

// sweep writes root's component to queue from first on, breadth first, and returns
// where it ends. It stops short if the context ends.
func (c *cutter) sweep(root, first, stamp int32) (end int32) {
	queue, mark := c.queue, c.mark
	queue[first], mark[root] = root, stamp
	c.levels = append(c.levels[:0], first)
	end = first + 1
	for k, levelEnd := first, end; k < end && !interrupted(c.ctx, int(k)); {
		for _, u := range c.g.neighbours(queue[k]) {
			if mark[u] < stamp {
				queue[end], mark[u] = u, stamp
				end++
			}
		}
		if k++; k == levelEnd {
			c.levels, levelEnd = append(c.levels, k), end
		}
	}
	return end
}

func (c *cutter) level(i int) []int32 { return c.queue[c.levels[i]:c.levels[i+1]] }

// bestLevel returns the level that is smallest for the pairs that it separates, if
// that is small enough for a mesh.
func (c *cutter) bestLevel(p part) (level int, found bool) {
	best, size := math.Inf(1), float64(p.size())
	widest := meshScale * math.Cbrt(size*size)
	for i := range len(c.levels) - 1 {
		near, far := float64(c.levels[i]-p.first), float64(p.end-c.levels[i+1])
		width := size - near - far
		if maxImbalance*min(near, far) >= size && width <= widest && width/(near*far) < best {
			level, found, best = i, true, width/(near*far)
		}
	}
	return level, found
}

func (c *cutter) isChain() bool {
	for i := range len(c.levels) - 1 {
		if len(c.level(i)) > maxChainWidth {
			return false
		}
	}
	return true
}

// splitChain eliminates a chain from both ends towards its middle level. That
// gives two independent subtrees at no cost in fill, whereas a stretch between two
// separators would double its own. The pieces can be ordered at once, since all
// that the earlier ones leave behind is a clique on the next level.
func (c *cutter) splitChain(p part) {
	middle, _ := slices.BinarySearch(c.levels, p.first+int32(p.size()/2))
	next := p.first
	add := func(from, to, halo int, clique span) {
		inner := c.queue[c.levels[from]:c.levels[to]]
		own := span{next, next + int32(len(inner))}
		c.parts = append(c.parts, part{span: own, shape: piece, piece: region{inner, c.level(halo), clique}})
		next = own.end
	}
	for from, to := 0, 1; to <= middle; to++ {
		if to == middle || c.levels[to]-c.levels[from] >= pieceSize {
			add(from, to, to, span{0, c.levels[from+1] - c.levels[from]})
			from = to
		}
	}
	for from, to := len(c.levels)-2, len(c.levels)-1; from > middle; from-- {
		if size := c.levels[to] - c.levels[from]; from == middle+1 || size >= pieceSize {
			add(from, to, from-1, span{c.levels[to-1] - c.levels[from], size})
			to = from
		}
	}
	copy(c.order[next:], c.level(middle))
}
