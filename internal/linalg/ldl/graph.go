package ldl

// graph is the off-diagonal pattern of a symmetric matrix, without repeats.
type graph struct {
	start    []int
	adjacent []int32
}

func (g *graph) size() int { return len(g.start) - 1 }

func (g *graph) neighbours(i int32) []int32 { return g.adjacent[g.start[i]:g.start[i+1]] }

func newGraph(n int, entries []Entry) *graph {
	start := make([]int, n+1)
	for _, e := range entries {
		if e.Row != e.Col {
			start[e.Row]++
			start[e.Col]++
		}
	}
	for i := range n {
		start[i+1] += start[i]
	}
	adjacent := make([]int32, start[n])
	for _, e := range entries {
		if e.Row != e.Col {
			start[e.Row]--
			adjacent[start[e.Row]] = e.Col
			start[e.Col]--
			adjacent[start[e.Col]] = e.Row
		}
	}
	seen, kept := filled(n, none), 0
	for i := range int32(n) {
		list := adjacent[start[i]:start[i+1]]
		start[i] = kept
		for _, j := range list {
			if seen[j] != i {
				seen[j] = i
				adjacent[kept] = j
				kept++
			}
		}
	}
	start[n] = kept
	return &graph{start, adjacent[:kept]}
}

// none ends a linked list, or stands for a missing parent.
const none int32 = -1

func filled(n int, value int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = value
	}
	return s
}

func inverse(order []int32) []int32 {
	rank := make([]int32, len(order))
	for k, i := range order {
		rank[i] = int32(k)
	}
	return rank
}
