package ldl

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// leafSize is where dissection hands over to minimum degree, which is as good
	// on small meshes and needs no more sweeps.
	leafSize = 256
	// pieceSize is how many vertices minimum degree can order within the cache.
	pieceSize = 4096
	// A mesh of m vertices, in up to three dimensions, has a separator of at most
	// meshScale·m^⅔. The levels of trees and expanders are wider.
	meshScale = 4
	// Both orders are tried on sampleSize vertices. Dissection gains on minimum
	// degree as a mesh grows, so there it may take sampleSlack times the flops.
	sampleSize, sampleSlack = 8000, 1.25
	// A separator smaller than minCountedSeparator adds too little fill for its
	// halo to be worth a pass.
	minCountedSeparator = 1000
)

// The marks of vertices that no sweep enters.
const (
	separatorMark = math.MaxInt32 - 1
	denseMark     = math.MaxInt32
)

// A shape says how a part is to be ordered.
type shape int8

const (
	unknown   shape = iota // whole components, not yet examined
	irregular              // whole components, for minimum degree
	mesh                   // to be dissected
	piece                  // of a chain
)

// A part is a span of the order, whose vertices are still to be arranged. No edge
// joins two parts that are swept, so threads share the arrays without locks.
type part struct {
	span
	shape shape
	stamp int32  // none of its vertices has a later mark
	piece region // if that is its shape
}

// A dissection orders a large graph part by part. Meshes are cut along
// breadth-first levels (George and Liu, 1978).
type dissection struct {
	ctx     context.Context
	g       *graph
	maxFill int
	order   []int32
	sparse  int32   // the dense rows are ordered from here
	queue   []int32 // each part's vertices as last swept
	mark    []int32 // the stamp of the last sweep to reach each vertex
}

// A cutter is one thread's share of a dissection.
type cutter struct {
	*dissection
	degree minimumDegree
	levels []int32 // where each level of the last sweep starts in queue, and where the last ends
	halo   []int32
	parts  []part // for the next round
	fill   int    // a low estimate, from the parts of this round
	err    error
}

func newDissection(ctx context.Context, g *graph, denseDegree, maxFill int) *dissection {
	order, sparse := denseLast(g, denseDegree)
	d := &dissection{ctx, g, maxFill, order, int32(sparse), make([]int32, sparse), make([]int32, g.size())}
	for _, v := range order[sparse:] {
		d.mark[v] = denseMark
	}
	return d
}

// run works from the top in rounds, so the largest separators are counted first.
func (d *dissection) run(pool *parallel.Pool, whole shape) (*tree, error) {
	cutters := make([]cutter, pool.Threads())
	for i := range cutters {
		cutters[i].dissection = d
	}
	fill := 0
	for parts := []part{{span: span{0, d.sparse}, shape: whole}}; len(parts) > 0; {
		shareOut(pool, len(parts), func(thread, job int) {
			if c := &cutters[thread]; c.err == nil {
				c.err = c.arrange(parts[job])
			}
		})
		parts = parts[:0]
		for i := range cutters {
			c := &cutters[i]
			if fill += c.fill; fill > d.maxFill {
				c.err = ErrOverBudget
			}
			if err := cmp.Or(d.ctx.Err(), c.err); err != nil {
				return nil, err
			}
			parts = append(parts, c.parts...)
			c.parts, c.fill = c.parts[:0], 0
		}
	}
	return newTree(d.ctx, d.g, d.order)
}

// arrange orders a part, or divides it into parts for the next round.
func (c *cutter) arrange(p part) error {
	switch {
	case p.shape == piece:
		return c.orderRegion(p, p.piece)
	case p.shape == irregular, p.shape == unknown && p.size() < largeOrder, p.size() <= leafSize:
		return c.orderLeaf(p)
	}
	p.stamp++
	if end := c.sweep(c.order[p.first], p.first, p.stamp); end < p.end {
		c.splitComponents(p, end)
		return c.ctx.Err()
	}
	p.stamp++
	if c.sweep(c.queue[p.end-1], p.first, p.stamp); c.ctx.Err() != nil {
		return c.ctx.Err()
	}
	if p.shape == unknown && c.isChain() {
		c.splitChain(p)
		return nil
	}
	level, found := c.bestLevel(p)
	if !found || p.shape == unknown && !c.dissectionWins(c.level(level)) {
		return c.orderLeaf(p)
	}
	c.cut(p, level)
	return nil
}

func (c *cutter) orderRegion(p part, r region) error {
	err := c.degree.run(c.ctx, c.g, r, c.order[p.first:p.end], c.maxFill)
	c.fill += c.degree.fill
	return err
}

func (c *cutter) orderLeaf(p part) error {
	r := region{inner: c.queue[p.first:p.end]}
	copy(r.inner, c.order[p.first:p.end])
	if p.shape == mesh {
		r.halo = c.haloOf(r.inner)
	}
	return c.orderRegion(p, r)
}

// haloOf returns the separators' vertices that are next to the given ones.
func (c *cutter) haloOf(vertices []int32) []int32 {
	c.halo = c.halo[:0]
	for _, v := range vertices {
		for _, u := range c.g.neighbours(v) {
			if c.mark[u] == separatorMark {
				c.halo = append(c.halo, u)
			}
		}
	}
	slices.Sort(c.halo)
	return slices.Compact(c.halo)
}

// splitComponents makes parts of the components, the first of which has been swept
// up to end. Small ones are bundled.
func (c *cutter) splitComponents(p part, end int32) {
	bundleSize, bundleShape := int32(leafSize), mesh
	if p.shape == unknown {
		bundleSize, bundleShape = pieceSize, irregular
	}
	first := p.first
	emit := func(end int32, s shape) {
		if first < end {
			c.parts = append(c.parts, part{span: span{first, end}, shape: s, stamp: p.stamp})
		}
		first = end
	}
	add := func(start, end int32) {
		if end-first > bundleSize {
			emit(start, bundleShape)
		}
		if end-start > bundleSize {
			emit(end, p.shape)
		}
	}
	add(p.first, end)
	for _, v := range c.order[p.first:p.end] {
		if start := end; c.mark[v] < p.stamp {
			if end = c.sweep(v, start, p.stamp); c.ctx.Err() != nil {
				return
			}
			add(start, end)
		}
	}
	emit(p.end, bundleShape)
	copy(c.order[p.first:p.end], c.queue[p.first:p.end])
}

// dissectionWins compares the two orders on a ball around a separator's middle.
func (c *cutter) dissectionWins(separator []int32) bool {
	g := c.g.ball(separator[len(separator)/2], sampleSize, func(v int32) bool { return c.mark[v] != denseMark })
	byDegree, err := orderByDegree(c.ctx, g, g.size(), math.MaxInt)
	if err != nil {
		return false
	}
	dissected, err := newDissection(c.ctx, g, g.size(), math.MaxInt).run(nil, mesh)
	return err == nil && dissected.flops <= sampleSlack*byDegree.flops
}

// cut puts a level last, less those of its vertices that do not touch the next,
// and makes parts of the two sides.
func (c *cutter) cut(p part, level int) {
	near, far := c.queue[p.first:c.levels[level]], c.queue[c.levels[level+1]:p.end]
	if size := len(c.level(level)); size >= minCountedSeparator {
		c.fill += size * len(c.haloOf(c.queue[p.first:p.end])) / 2
	}
	p.stamp++
	for _, v := range c.level(level + 1) {
		c.mark[v] = p.stamp
	}
	middle, end := p.first+int32(copy(c.order[p.first:], near)), p.end
	for _, v := range c.level(level) {
		if slices.ContainsFunc(c.g.neighbours(v), func(u int32) bool { return c.mark[u] == p.stamp }) {
			end--
			c.order[end], c.mark[v] = v, separatorMark
		} else {
			c.order[middle] = v
			middle++
		}
	}
	copy(c.order[middle:], far)
	size := int(p.end - end)
	c.fill += size * size / 2
	c.parts = append(c.parts,
		part{span: span{p.first, middle}, shape: mesh, stamp: p.stamp},
		part{span: span{middle, end}, shape: mesh, stamp: p.stamp})
}
