package ldl

// Work, in multiply-adds, below which sharing it between threads does not pay.
const (
	minSharedWork = 2e5
	batchesWanted = 32
)

// A span is the supernodes [first, end).
type span struct{ first, end int32 }

// A schedule splits the elimination tree into batches of whole subtrees, which
// are independent, and the trunk above them, whose supernodes are taken in turn.
type schedule struct {
	batches []span
	trunk   []trunkNode
}

type trunkNode struct {
	node   int32
	shared bool // whether threads should split its rows
}

func newSchedule(a *Analysis) schedule {
	own, below := make([]float64, len(a.nodes)), make([]float64, len(a.nodes))
	var total float64
	for i := range a.nodes {
		s := &a.nodes[i]
		own[i] = float64(s.height) * float64(s.width) * float64(s.width+8)
		for _, u := range a.updatesOf(int32(i)) {
			source := &a.nodes[u.source]
			own[i] += float64(source.height-u.first) * float64(u.count) * float64(source.width+8)
		}
		total += own[i]
		below[i] += own[i]
		if s.parent != none {
			below[s.parent] += below[i]
		}
	}
	limit := max(total/batchesWanted, 10*minSharedWork)
	var plan schedule
	var first int32
	var work float64
	cut := func(end int32) {
		if first < end {
			plan.batches = append(plan.batches, span{first, end})
		}
		first, work = end, 0
	}
	for i := range int32(len(a.nodes)) {
		s := &a.nodes[i]
		work += own[i]
		switch {
		case below[i] > limit:
			cut(i)
			first++
			plan.trunk = append(plan.trunk, trunkNode{i, own[i] > minSharedWork && s.height >= 64})
		case work > limit/2 && (s.parent == none || below[s.parent] > limit):
			cut(i + 1)
		}
	}
	cut(int32(len(a.nodes)))
	return plan
}
