package conflict

import (
	"cmp"
	"container/heap"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/random"
)

const (
	// pivotThreshold is the usual compromise between growth and fill in a sparse elimination.
	pivotThreshold = 0.1
	// Whether an entry is zero decides what is in a conflict. A bound on its error would soon
	// swallow real entries, so errors are simulated, as in Vignes's stochastic arithmetic. They are
	// some thousand times those of rounding, and an entry that they could undo is zero.
	jitter = 1e-12
)

// An entry is a vector's value at a coordinate.
type entry struct {
	at    int
	value float64
	drift float64 // how far the value would move if each operation erred by up to jitter
}

// A vector has its entries in the order of their coordinates.
type vector struct {
	entries  []entry // nil once it has been a pivot
	greatest float64
	serial   int // breaks ties, and orders the holders
	place    int // in the heap
}

func (v *vector) find(at int) (entry, bool) {
	k, found := slices.BinarySearchFunc(v.entries, at, func(e entry, at int) int { return cmp.Compare(e.at, at) })
	if !found {
		return entry{}, false
	}
	return v.entries[k], true
}

// A tableau is a sparse basis of a subspace, from which coordinates are eliminated one by one.
type tableau struct {
	vectors shortestFirst
	holders [][]*vector // for each coordinate, those that have had an entry there
	held    int         // the entries of all the vectors
	spare   []entry
	draws   int
}

func (t *tableau) add(entries []entry) {
	v := &vector{serial: len(t.vectors)}
	t.set(v, entries)
	for _, e := range entries {
		t.holders[e.at] = append(t.holders[e.at], v)
	}
	heap.Push(&t.vectors, v)
}

func (t *tableau) set(v *vector, entries []entry) {
	t.held += len(entries) - len(v.entries)
	v.entries, v.greatest = entries, 0
	for _, e := range entries {
		v.greatest = max(v.greatest, math.Abs(e.value))
	}
}

// pin leaves a basis of the vectors that vanish at a coordinate, and returns its work.
func (t *tableau) pin(at int) (work int) {
	holders := t.holders[at]
	t.holders[at] = nil
	work = len(holders)
	holders = slices.DeleteFunc(holders, func(v *vector) bool {
		_, holds := v.find(at)
		return !holds
	})
	slices.SortFunc(holders, func(a, b *vector) int { return cmp.Compare(a.serial, b.serial) })
	holders = slices.Compact(holders)
	pivot := choosePivot(holders, at)
	heap.Remove(&t.vectors, pivot.place)
	for _, v := range holders {
		if v != pivot {
			work += len(v.entries) + len(pivot.entries)
			t.eliminate(v, pivot, at)
		}
	}
	t.set(pivot, nil)
	return work
}

// choosePivot returns the shortest holder whose entry is large enough.
func choosePivot(holders []*vector, at int) (pivot *vector) {
	share := func(v *vector) float64 {
		e, _ := v.find(at)
		return math.Abs(e.value) / v.greatest
	}
	var best float64
	for _, v := range holders {
		best = max(best, share(v))
	}
	for _, v := range holders {
		if !(share(v) < pivotThreshold*best) && (pivot == nil || len(v.entries) < len(pivot.entries)) {
			pivot = v
		}
	}
	return pivot
}

// eliminate adds to v the multiple of pivot that clears a coordinate.
func (t *tableau) eliminate(v, pivot *vector, at int) {
	own, _ := v.find(at)
	other, _ := pivot.find(at)
	factor, rest, sum := -own.value/other.value, v.entries, t.spare[:0]
	factorDrift := -(own.drift + factor*other.drift) / other.value
	for _, e := range pivot.entries {
		for len(rest) > 0 && rest[0].at < e.at {
			sum, rest = append(sum, rest[0]), rest[1:]
		}
		t.draws++
		added := factor * e.value
		e = entry{e.at, added, factor*e.drift + factorDrift*e.value + jitter*added*(2*random.Uniform(0, t.draws)-1)}
		if len(rest) > 0 && rest[0].at == e.at {
			e.value, e.drift, rest = e.value+rest[0].value, e.drift+rest[0].drift, rest[1:]
		} else {
			t.holders[e.at] = append(t.holders[e.at], v)
		}
		if e.at != at && math.Abs(e.value) > math.Abs(e.drift)+jitter*math.Abs(added) {
			sum = append(sum, e)
		}
	}
	t.spare = append(sum, rest...)
	t.set(v, append(v.entries[:0], t.spare...))
	heap.Fix(&t.vectors, v.place)
}

// shortestFirst is a heap.Interface.
type shortestFirst []*vector

func (h shortestFirst) Len() int { return len(h) }

func (h shortestFirst) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(len(h[i].entries), len(h[j].entries)), cmp.Compare(h[i].serial, h[j].serial)) < 0
}

func (h shortestFirst) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i, j
}

func (h *shortestFirst) Push(v any) {
	v.(*vector).place = len(*h)
	*h = append(*h, v.(*vector))
}

func (h *shortestFirst) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
