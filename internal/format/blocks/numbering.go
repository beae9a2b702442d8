package blocks

import (
	"math/bits"
	"slices"
)

// A Numbering counts a set of indices from 0, in increasing order. Its cost
// follows the size of the set, however great the indices are.
type Numbering struct {
	// Indices lists the set.
	Indices []int32

	// For a set that is dense enough: its members as bits, and how many come
	// before each word of them.
	members []uint64
	before  []int32
}

// Number returns the Numbering of the indices below n that visit adds, in at
// most count calls.
func Number(n, count int, visit func(add func(index int32))) *Numbering {
	set := &Numbering{}
	if count < n/64 {
		visit(func(index int32) { set.Indices = append(set.Indices, index) })
		slices.Sort(set.Indices)
		set.Indices = slices.Compact(set.Indices)
		return set
	}
	set.members, set.before = make([]uint64, n/64+1), make([]int32, n/64+1)
	visit(func(index int32) { set.members[index>>6] |= 1 << (index & 63) })
	for k, word := range set.members {
		for set.before[k] = int32(len(set.Indices)); word != 0; word &= word - 1 {
			set.Indices = append(set.Indices, int32(64*k+bits.TrailingZeros64(word)))
		}
	}
	return set
}

// Of returns the number of an index in the set.
func (set *Numbering) Of(index int32) int32 {
	if set.members == nil {
		k, _ := slices.BinarySearch(set.Indices, index)
		return int32(k)
	}
	return set.before[index>>6] + int32(bits.OnesCount64(set.members[index>>6]&(1<<(index&63)-1)))
}
