package ldl

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// A column is thin if it and all its descendants have at most maxThin entries.
	// Up to there, the bookkeeping of supernodes costs more than their kernels save.
	maxThin = 16
	// entryWork is the cost of moving one entry, in multiply-adds.
	entryWork = 16
	// Less work than minSharedWork does not pay for a call to the pool.
	minSharedWork = 2e5
	// Threads share a supernode in slices of at least minSharedRows.
	minSharedRows = 32
	// The schedule fixes the order of sums, so it is planned for plannedThreads
	// whatever the pool.
	plannedThreads = 4
	// The bounds tried for a subtree's share of the work are one, and then
	// firstShare, which admits both halves of a chain, halved up to halvings times.
	firstShare, halvings = 0.6, 6
	// Work in the trunk takes longer than in a batch by serialCost, as it has no
	// thin columns, or by sharedCost if threads can split its rows.
	serialCost, sharedCost = 1.5, 0.45
	// batchesWanted is enough for threads to finish at about the same time.
	batchesWanted = 32
)

// A portion is the columns that are not thin, in a batch or the trunk, and their supernodes.
type portion struct{ wide, nodes span }

// A batch is a set of whole subtrees.
type batch struct {
	portion
	thin  span
	work  float64
	outer []int32 // the rows of the trunk in which it has entries
}

// A schedule splits the elimination tree into batches, which are independent, and
// the trunk above them, whose supernodes are taken in turn.
type schedule struct {
	batches []batch
	turns   []int // the batches by falling work
	trunk   portion
}

func columnWork(count int32) float64 { return float64(count) * float64(count+entryWork) }

// newSchedule takes a tree in postorder, and renumbers it with the thin columns
// first and the trunk last.
func newSchedule(pool *parallel.Pool, t *tree) (s schedule, thin int32) {
	n := len(t.order)
	below := make([]float64, n) // the work of each subtree
	const thinClass, wideClass, trunkClass = 0, 1, 2
	class := make([]uint8, n)
	thinCount := int32(min(maxThin, math.MaxUint32/int64(max(n, 1))))
	var total float64
	for j, p := range t.parent {
		total += columnWork(t.counts[j])
		below[j] += columnWork(t.counts[j])
		if t.counts[j] > thinCount {
			class[j] = wideClass
		}
		if p != none {
			below[p] += below[j]
			class[p] |= class[j]
		}
	}
	limit := subtreeLimit(pool, t, below, total)

	var next [3]int32 // the columns of each class so far
	var open batch
	closeBatch := func() {
		open.thin.end, open.wide.end = next[thinClass], next[wideClass]
		s.turns, s.batches = append(s.turns, len(s.batches)), append(s.batches, open)
		open.thin.first, open.wide.first, open.work = open.thin.end, open.wide.end, 0
	}
	place := make([]int32, n)
	for j, p := range t.parent {
		if below[j] > limit {
			class[j] = trunkClass
		}
		place[j] = next[class[j]]
		next[class[j]]++
		if below[j] <= limit && (p == none || below[p] > limit) {
			if open.work += below[j]; open.work > max(total/batchesWanted, minSharedWork) {
				closeBatch()
			}
		}
	}
	if open.work > 0 {
		closeBatch()
	}
	slices.SortStableFunc(s.turns, func(a, b int) int { return cmp.Compare(s.batches[b].work, s.batches[a].work) })

	thin = next[thinClass]
	first := [3]int32{0, thin, thin + next[wideClass]}
	for i := range s.batches {
		s.batches[i].wide.first += thin
		s.batches[i].wide.end += thin
	}
	s.trunk.wide = span{first[trunkClass], int32(n)}
	for j := range place {
		place[j] += first[class[j]]
	}
	t.renumber(pool, place)
	return s, thin
}

// subtreeLimit returns the work above which a subtree's root joins the trunk. It
// minimises the trunk's time plus Graham's bound (1969) on that of the batches.
func subtreeLimit(pool *parallel.Pool, t *tree, below []float64, total float64) float64 {
	if total < plannedThreads*minSharedWork {
		return math.Inf(1)
	}
	var limits, times [halvings + 2]float64
	pool.Run(len(limits), func(trial int) {
		limit := math.Inf(1)
		if trial > 0 {
			limit = math.Ldexp(firstShare*total, 1-trial)
		}
		var trunk, largest float64
		rest := total
		for j, work := range below {
			if work <= limit {
				if work > largest {
					largest = work
				}
				continue
			}
			own, cost := columnWork(t.counts[j]), serialCost
			if t.counts[j] >= plannedThreads*minSharedRows {
				cost = sharedCost
			}
			trunk += cost * own
			rest -= own
		}
		limits[trial], times[trial] = limit, trunk+largest+(rest-largest)/plannedThreads
	})
	return limits[slices.Index(times[:], slices.Min(times[:]))]
}
