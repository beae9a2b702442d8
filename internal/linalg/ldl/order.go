package ldl

import (
	"context"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// Below largeOrder, plain minimum degree is quick and no other order is tried.
	largeOrder = 20_000
	// A row is dense if it has more than denseScale·√n entries, and more than
	// minDense. Minimum degree would scan it at nearly every step.
	denseScale, minDense = 10, 16
	// A hub has hubScale times the mean degree. It slows minimum degree as a dense
	// row does, but putting it last may cost fill, so that order is kept only if
	// the factor is at most hubFill times the matrix.
	hubScale, hubFill = 10, 2
)

// chooseOrder returns a fill-reducing elimination order, or ErrOverBudget.
func chooseOrder(ctx context.Context, pool *parallel.Pool, g *graph, maxFill int) (*tree, error) {
	n := g.size()
	denseDegree := max(minDense, int(denseScale*math.Sqrt(float64(n))))
	if n < largeOrder {
		return orderByDegree(ctx, g, denseDegree, maxFill)
	}
	if hubDegree := hubScale * (len(g.adjacent)/n + 1); hubsDominate(g, hubDegree, denseDegree) {
		budget := min(maxFill, hubFill*(n+len(g.adjacent)/2))
		if t, err := orderByDegree(ctx, g, hubDegree, budget); err == nil && t.nonzeros <= budget {
			return t, nil
		}
	}
	return newDissection(ctx, g, denseDegree, maxFill).run(pool, unknown)
}

// hubsDominate reports whether a quarter of the edges' ends are at hubs that are
// not dense, and these are so few that a clique of them is no larger than the graph.
func hubsDominate(g *graph, hubDegree, denseDegree int) bool {
	hubs, ends := 0, 0
	for i := range int32(g.size()) {
		if degree := len(g.neighbours(i)); degree > hubDegree && degree <= denseDegree {
			hubs++
			ends += degree
		}
	}
	return hubs > 0 && 4*ends >= len(g.adjacent) && hubs*hubs <= len(g.adjacent)
}

// denseLast lists the rows of at most the given degree, of which there are
// sparse, and then the others by rising degree.
func denseLast(g *graph, degree int) (order []int32, sparse int) {
	order = make([]int32, 0, g.size())
	var dense []int32
	for i := range int32(g.size()) {
		if len(g.neighbours(i)) > degree {
			dense = append(dense, i)
		} else {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(dense, func(a, b int32) int { return len(g.neighbours(a)) - len(g.neighbours(b)) })
	return append(order, dense...), len(order)
}

func orderByDegree(ctx context.Context, g *graph, denseDegree, maxFill int) (*tree, error) {
	order, sparse := denseLast(g, denseDegree)
	var m minimumDegree
	if err := m.run(ctx, g, region{inner: slices.Clone(order[:sparse])}, order[:sparse], maxFill); err != nil {
		return nil, err
	}
	return newTree(ctx, g, order)
}
