package multigrid

import "github.com/sparseopt/sparseopt/parallel"

const (
	// wantedRatio is the fall in unknowns that ends the rounds of pairing. Two
	// visits to the next level then cost clearly less than one to this.
	wantedRatio = 3.0
	// maxRounds bounds the rounds where few nodes find a partner.
	maxRounds = 3
)

// A coarsener holds the scratch memory that all levels share.
type coarsener struct {
	matching    matching
	contraction contraction
	between     [2]graph     // the results of the last two rounds
	mass        [2][]float64 // of their nodes
	aggregate   []int32      // of a round after the first
}

// coarsen sets the aggregates of fine, and coarse to PᵀAP, by rounds of pairing.
func (c *coarsener) coarsen(pool *parallel.Pool, fine *level, coarse *graph) {
	fine.aggregate = resized(fine.aggregate, fine.n)
	from, mass, aggregate := &fine.graph, fine.mass, fine.aggregate
	fine.firstAggregate = resized(fine.firstAggregate, len(fine.spans)+1)
	first := fine.firstAggregate
	for round := 0; ; round++ {
		n := c.matching.match(pool, from, mass, aggregate, first, &c.mass[round%2])
		if round > 0 {
			compose(pool, fine.aggregate, aggregate)
		}
		if wantedRatio*float64(n) <= float64(fine.n) || round+1 == maxRounds || n == from.n {
			c.contraction.contract(pool, coarse, from, aggregate, first, spansToMerge(from, n))
			return
		}
		to := &c.between[round%2]
		c.contraction.contract(pool, to, from, aggregate, first, 1)
		c.aggregate = resized(c.aggregate, n)
		from, mass, aggregate = to, c.mass[round%2], c.aggregate
	}
}

// compose replaces each aggregate by the one that it has joined.
func compose(pool *parallel.Pool, aggregate, joined []int32) {
	pool.Range(len(aggregate), func(lo, hi int) {
		for i, a := range aggregate[lo:hi] {
			if a != dropped {
				aggregate[lo+i] = joined[a]
			}
		}
	})
}

// spansToMerge returns how many spans of g make one span of its n aggregates.
// It is at least two, so that an edge crosses between spans for only a few levels.
func spansToMerge(g *graph, n int) int {
	merge := 2
	for merge < len(g.spans) && n/len(g.spans)*merge < minSpan/2 {
		merge *= 2
	}
	return merge
}
