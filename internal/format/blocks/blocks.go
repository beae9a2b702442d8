// Package blocks divides indices among the ranks of a job, and moves matrix
// entries to the ranks that own them. A single process owns everything, and
// nothing moves.
package blocks

import (
	"slices"
	"sort"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/ranks/mpi"
	"github.com/sparseopt/sparseopt/parallel"
)

// Cuts gives each rank r the indices from Cuts[r] up to Cuts[r+1].
type Cuts []int

// Even divides n indices into blocks of nearly one length.
func Even(n, ranks int) Cuts {
	cuts := make(Cuts, ranks+1)
	for rank := range cuts {
		cuts[rank] = n * rank / ranks
	}
	return cuts
}

// OfLengths returns the cuts under which this rank's block has the given
// length. It is collective.
func OfLengths(world *parallel.World, length int) Cuts {
	lengths := make([]uint64, world.Size())
	lengths[world.Rank()] = uint64(length)
	Sum(world, lengths)
	cuts := make(Cuts, len(lengths)+1)
	for rank, length := range lengths {
		cuts[rank+1] = cuts[rank] + int(length)
	}
	return cuts
}

// Balanced divides n indices into blocks of nearly one weight. An index weighs
// base, plus one each time that the count of any rank names it. It is collective.
func Balanced(world *parallel.World, n, base int, count func(add func(index int32))) Cuts {
	ranks := world.Size()
	if ranks == 1 || n == 0 {
		return Even(n, ranks)
	}
	// Weights are kept for runs of indices, a thousand or so for each rank.
	run := n/(1024*ranks) + 1
	weights := make([]uint64, (n+run-1)/run)
	count(func(index int32) { weights[uint32(index)/uint32(run)]++ })
	Sum(world, weights)
	var total uint64
	for k := range weights {
		total += weights[k] + uint64(base*min(run, n-k*run))
		weights[k] = total
	}
	cuts := make(Cuts, ranks+1)
	for rank := 1; rank < ranks; rank++ {
		k, _ := slices.BinarySearch(weights, total*uint64(rank)/uint64(ranks))
		cuts[rank] = min((k+1)*run, n)
	}
	cuts[ranks] = n
	return cuts
}

// Block returns the first index of a rank and how many it owns.
func (c Cuts) Block(rank int) (first, length int) { return c[rank], c[rank+1] - c[rank] }

// Total returns the number of indices.
func (c Cuts) Total() int { return c[len(c)-1] }

// Owner returns the rank that owns an index.
func (c Cuts) Owner(index int32) int { return sort.SearchInts(c, int(index)+1) - 1 }

// Sum replaces values by their totals over the ranks, modulo 2⁶⁴. It is collective.
func Sum(world *parallel.World, values []uint64) {
	if world.Size() > 1 {
		mpi.Job().Sum(values)
	}
}

// Count returns the total of n over the ranks. It is collective.
func Count(world *parallel.World, n int) int {
	_, total := world.Locate(n)
	return total
}

// Swap sends counts[r] consecutive indices to each rank r. It returns those that
// arrive, in rank order, and how many came from each rank. It is collective.
func Swap(world *parallel.World, indices, counts []int32) (arrived, from []int32) {
	if world.Size() == 1 {
		return indices, counts
	}
	return mpi.Shuffle(mpi.Job(), indices, counts)
}

// entriesPerRound bounds what a rank sends at a time, and so its buffers.
const entriesPerRound = 1 << 16

// Route takes the entries out of list and sends each, and the mirror image that
// symmetry implies, to the rank that owner names. It returns the entries that
// arrive: by the rank that sent them, and then in that rank's order. It is
// collective, and needs a job of several ranks.
func Route(world *parallel.World, list triplet.List, symmetry triplet.Symmetry, owner func(triplet.Entry) int) triplet.List {
	outboxes, inboxes := make([][]triplet.Entry, world.Size()), make([]triplet.List, world.Size())
	counts := make([]int32, world.Size())
	var outgoing []triplet.Entry
	post := func(e triplet.Entry) {
		rank := owner(e)
		outboxes[rank] = append(outboxes[rank], e)
	}
	for vec.Anywhere(world, len(list) > 0) {
		for taken := 0; len(list) > 0 && taken < entriesPerRound; list = list[1:] {
			for _, e := range list[0] {
				post(e)
				if symmetry != triplet.General && e.Row != e.Col {
					post(triplet.Entry{Row: e.Col, Col: e.Row, Value: symmetry.Sign() * e.Value})
				}
			}
			taken += len(list[0])
			list[0] = nil
		}
		outgoing = outgoing[:0]
		for rank, outbox := range outboxes {
			outgoing, counts[rank], outboxes[rank] = append(outgoing, outbox...), int32(len(outbox)), outbox[:0]
		}
		arrived, from := mpi.Shuffle(mpi.Job(), outgoing, counts)
		for rank, count := range from {
			if count > 0 {
				inboxes[rank], arrived = append(inboxes[rank], arrived[:count:count]), arrived[count:]
			}
		}
	}
	return slices.Concat(inboxes...)
}
