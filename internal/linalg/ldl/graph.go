package ldl

import (
	"context"

	"github.com/sparseopt/sparseopt/parallel"
)

// maxGraphShards is small because each shard reads all the entries.
const maxGraphShards = 4

// graph is the off-diagonal pattern of a symmetric matrix, without repeats.
type graph struct {
	start    []int
	adjacent []int32
}

func (g *graph) size() int { return len(g.start) - 1 }

func (g *graph) neighbours(i int32) []int32 { return g.adjacent[g.start[i]:g.start[i+1]] }

func newGraph(ctx context.Context, pool *parallel.Pool, n int, entries []Entry) (*graph, error) {
	start, shards := make([]int, n+1), min(pool.Threads(), maxGraphShards)
	var adjacent []int32
	note := func(i, j int32) {
		if adjacent == nil {
			start[i]++
		} else {
			start[i]--
			adjacent[start[i]] = j
		}
	}
	pass := func(shard int) {
		own := span{int32(n * shard / shards), int32(n * (shard + 1) / shards)}
		for k, e := range entries {
			if interrupted(ctx, k) {
				return
			}
			if e.Row != e.Col && own.has(e.Row) {
				note(e.Row, e.Col)
			}
			if e.Row != e.Col && own.has(e.Col) {
				note(e.Col, e.Row)
			}
		}
	}
	pool.Run(shards, pass)
	for i := range n {
		start[i+1] += start[i]
	}
	adjacent = make([]int32, start[n])
	pool.Run(shards, pass)
	g := &graph{start, adjacent}
	g.dropRepeats(ctx)
	return g, ctx.Err()
}

func (g *graph) dropRepeats(ctx context.Context) {
	n, adjacent := g.size(), g.adjacent
	seen, kept := filled(n, none), 0
	for i := range int32(n) {
		if interrupted(ctx, int(i)) {
			return
		}
		list := g.neighbours(i)
		g.start[i] = kept
		for _, j := range list {
			if seen[j] != i {
				seen[j] = i
				adjacent[kept] = j
				kept++
			}
		}
	}
	g.start[n], g.adjacent = kept, adjacent[:kept]
}

// ball returns the subgraph on the size vertices nearest to centre. It passes
// through only those that are allowed.
func (g *graph) ball(centre int32, size int, allowed func(int32) bool) *graph {
	sub, queue, local := &graph{start: []int{0}}, []int32{centre}, make(map[int32]int32, size)
	local[centre] = 0
	for k := 0; k < len(queue); k++ {
		for _, u := range g.neighbours(queue[k]) {
			j, found := local[u]
			if !found {
				if len(queue) == size || !allowed(u) {
					continue
				}
				j = int32(len(queue))
				local[u], queue = j, append(queue, u)
			}
			sub.adjacent = append(sub.adjacent, j)
		}
		sub.start = append(sub.start, len(sub.adjacent))
	}
	return sub
}
