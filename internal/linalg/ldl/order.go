package ldl

import (
	"context"
	"math"
	"slices"
)

// vertex is a node of the quotient graph: first a variable, then, once it is
// eliminated, an element that stands for the clique of its neighbours.
type vertex struct {
	start    int   // of a variable's list, which holds elements and then variables
	elements int32 // how many of the list are elements
	length   int32
	weight   int32 // variables merged into this one; 0 once merged or eliminated
	degree   int32 // of a variable, a bound on its external degree; of an element, its size
	outside  int32 // of an element, its size beyond the current clique; none once absorbed
	visit    int32 // the last pivot that reached it
}

// minimumDegree holds the state of an approximate minimum degree ordering
// (Amestoy, Davis and Duff, 1996).
type minimumDegree struct {
	vertices []vertex
	lists    []int32
	members  [][]int32 // of each live element

	head, next, previous []int32 // variables by degree
	least                int32
	ring                 []int32 // circular lists of merged variables

	clique, hashes   []int32
	bucket, chain    []int32 // the clique's variables by hash
	compared         []int
	comparison       int
	remaining        int32
	order            []int32
	fill, degreeSums int
}

// order returns a fill-reducing elimination order, or ErrOverBudget.
func order(ctx context.Context, g *graph, maxFill int) ([]int32, error) {
	m, dense := newMinimumDegree(g)
	for step := 0; m.remaining > 0; step++ {
		if step%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for m.head[m.least] == none {
			m.least++
		}
		size := m.eliminate(m.head[m.least])
		// Every edge left will be an entry of the factor. The new clique's edges
		// are counted exactly. Half the sum of degrees would count them all, but
		// the degrees are upper bounds, so it is halved again.
		if m.fill+max(size*size/2, m.degreeSums/4) > maxFill {
			return nil, ErrOverBudget
		}
	}
	return append(m.order, dense...), nil
}

// newMinimumDegree also returns the dense rows, which are to be ordered last
// because they would be scanned at nearly every step.
func newMinimumDegree(g *graph) (m *minimumDegree, dense []int32) {
	n := g.size()
	m = &minimumDegree{
		vertices: make([]vertex, n), lists: make([]int32, 0, len(g.adjacent)), members: make([][]int32, n),
		head: filled(n+1, none), next: make([]int32, n), previous: make([]int32, n), ring: make([]int32, n),
		bucket: filled(2*n, none), chain: make([]int32, n), compared: make([]int, n), order: make([]int32, 0, n),
	}
	limit := max(16, int(10*math.Sqrt(float64(n))))
	isDense := make([]bool, n)
	for i := range int32(n) {
		if isDense[i] = len(g.neighbours(i)) > limit; isDense[i] {
			dense = append(dense, i)
		}
	}
	slices.SortStableFunc(dense, func(a, b int32) int { return len(g.neighbours(a)) - len(g.neighbours(b)) })
	for i := range int32(n) {
		if isDense[i] {
			continue
		}
		start := len(m.lists)
		for _, j := range g.neighbours(i) {
			if !isDense[j] {
				m.lists = append(m.lists, j)
			}
		}
		length := int32(len(m.lists) - start)
		m.vertices[i] = vertex{start: start, length: length, weight: 1, degree: length, visit: none}
		m.ring[i] = i
		m.remaining++
		m.enqueue(i)
	}
	return m, dense
}

func (m *minimumDegree) list(v *vertex) []int32 { return m.lists[v.start : v.start+int(v.length)] }

func (m *minimumDegree) enqueue(i int32) {
	v := &m.vertices[i]
	first := m.head[v.degree]
	m.next[i], m.previous[i] = first, none
	if first != none {
		m.previous[first] = i
	}
	m.head[v.degree] = i
	m.least = min(m.least, v.degree)
	m.degreeSums += int(v.weight) * int(v.degree)
}

func (m *minimumDegree) dequeue(i int32) {
	v := &m.vertices[i]
	before, after := m.previous[i], m.next[i]
	if after != none {
		m.previous[after] = before
	}
	if before != none {
		m.next[before] = after
	} else {
		m.head[v.degree] = after
	}
	m.degreeSums -= int(v.weight) * int(v.degree)
}

// eliminate turns the pivot into an element and returns that element's size.
func (m *minimumDegree) eliminate(pivot int32) int {
	before := m.remaining
	m.dequeue(pivot)
	m.emit(pivot)
	m.gatherClique(pivot)
	m.measureElements(pivot)
	m.hashes = m.hashes[:0]
	for _, i := range m.clique {
		m.hashes = append(m.hashes, m.prune(i, pivot))
	}
	m.mergeTwins()

	var size int32
	live := m.clique[:0]
	for _, i := range m.clique {
		if weight := m.vertices[i].weight; weight > 0 {
			size += weight
			live = append(live, i)
		}
	}
	for _, i := range live {
		v := &m.vertices[i]
		v.degree = min(v.degree+size, m.remaining) - v.weight
		m.enqueue(i)
	}
	m.members[pivot] = slices.Clone(live)
	m.vertices[pivot].degree = size
	width := int(before - m.remaining)
	m.fill += width*int(size) + width*(width+1)/2
	return int(size)
}

// emit appends a variable, and those merged into it, to the order.
func (m *minimumDegree) emit(i int32) {
	m.order = append(m.order, i)
	for j := m.ring[i]; j != i; j = m.ring[j] {
		m.order = append(m.order, j)
	}
	m.remaining -= m.vertices[i].weight
	m.vertices[i].weight = 0
}

func (m *minimumDegree) absorb(element int32) {
	m.vertices[element].outside = none
	m.members[element] = nil
}

func (m *minimumDegree) gatherClique(pivot int32) {
	m.clique = m.clique[:0]
	gather := func(variables []int32) {
		for _, i := range variables {
			if v := &m.vertices[i]; v.weight > 0 && v.visit != pivot {
				v.visit = pivot
				m.dequeue(i)
				m.clique = append(m.clique, i)
			}
		}
	}
	p := &m.vertices[pivot]
	list := m.list(p)
	for _, element := range list[:p.elements] {
		gather(m.members[element])
		m.absorb(element)
	}
	gather(list[p.elements:])
}

// measureElements sets outside for every element that meets the clique.
func (m *minimumDegree) measureElements(pivot int32) {
	for _, i := range m.clique {
		v := &m.vertices[i]
		for _, element := range m.list(v)[:v.elements] {
			e := &m.vertices[element]
			if e.outside == none {
				continue
			}
			if e.visit != pivot {
				e.visit, e.outside = pivot, e.degree
			}
			e.outside -= v.weight
		}
	}
}

// prune drops from a variable's list all that the new element covers, and
// leaves in degree its degree beyond the clique. It returns a hash of the list,
// or none if nothing is left and the variable was eliminated with the pivot.
func (m *minimumDegree) prune(i, pivot int32) int32 {
	v := &m.vertices[i]
	list := m.list(v)
	var kept int32
	var degree int
	var hash uint32
	for _, element := range list[:v.elements] {
		if outside := m.vertices[element].outside; outside > 0 {
			degree += int(outside)
			hash += uint32(element)
			list[kept] = element
			kept++
		} else if outside == 0 {
			m.absorb(element)
		}
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if u := &m.vertices[j]; u.weight > 0 && u.visit != pivot {
			degree += int(u.weight)
			hash += uint32(j)
			list[kept] = j
			kept++
		}
	}
	if kept == 0 {
		m.emit(i)
		return none
	}
	// There is room: the list has lost the pivot or an element that it absorbed.
	list[kept] = list[elements]
	list[elements] = list[0]
	list[0] = pivot
	v.elements, v.length = elements+1, kept+1
	v.degree = int32(min(int(v.degree), degree))
	return int32(hash % uint32(2*len(m.clique)-1))
}

// mergeTwins joins the clique's variables that have the same neighbours.
func (m *minimumDegree) mergeTwins() {
	for k, hash := range m.hashes {
		if hash != none {
			m.chain[m.clique[k]], m.bucket[hash] = m.bucket[hash], m.clique[k]
		}
	}
	for _, hash := range m.hashes {
		if hash == none {
			continue
		}
		for i := m.bucket[hash]; i != none; i = m.chain[i] {
			if m.vertices[i].weight > 0 {
				m.mergeInto(i)
			}
		}
		m.bucket[hash] = none
	}
}

func (m *minimumDegree) mergeInto(i int32) {
	v, marked := &m.vertices[i], false
	for j := m.chain[i]; j != none; j = m.chain[j] {
		u := &m.vertices[j]
		if u.weight == 0 || u.length != v.length || u.elements != v.elements {
			continue
		}
		if !marked {
			marked = true
			m.comparison++
			for _, k := range m.list(v) {
				m.compared[k] = m.comparison
			}
		}
		if !slices.ContainsFunc(m.list(u), func(k int32) bool { return m.compared[k] != m.comparison }) {
			v.weight += u.weight
			u.weight = 0
			m.ring[i], m.ring[j] = m.ring[j], m.ring[i]
		}
	}
}
