package ldl

import (
	"context"
	"slices"
)

// vertex is a node of the quotient graph: first a variable, then, once it is
// eliminated, an element that stands for the clique of its neighbours.
type vertex struct {
	start    int   // of its list: a variable's elements and then variables, or an element's members
	elements int32 // how many of the list are elements
	length   int32
	weight   int32 // variables merged into this one; 0 once merged or eliminated
	degree   int32 // of a variable, a bound on its external degree; of an element, its size
	outside  int32 // of an element, its size beyond the current clique; none once absorbed
	visit    int32 // the last pivot that reached it
}

// A region is a set of vertices to order, amid a graph of which the rest is ignored.
type region struct {
	inner  []int32
	halo   []int32 // neighbours that count towards degrees, but are eliminated later
	clique span    // of inner, already joined by earlier eliminations
}

// minimumDegree holds the state of an approximate minimum degree ordering
// (Amestoy, Davis and Duff, 1996), with a halo (Pellegrini, Roman and Amestoy,
// 2000). Its storage serves one region after another.
type minimumDegree struct {
	local        []int32 // one more than the number here of each vertex of the graph; 0 if absent
	inner        int32   // the halo is numbered from here
	vertices     []vertex
	lists, spare []int32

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

// pivotsPerPoll is small because one pivot may scan much of the graph.
const pivotsPerPoll = 16

// run writes the region's inner vertices to out in a fill-reducing order, or
// returns ErrOverBudget.
func (m *minimumDegree) run(ctx context.Context, g *graph, r region, out []int32, maxFill int) error {
	if m.load(ctx, g, r); ctx.Err() != nil {
		return ctx.Err()
	}
	m.order = out[:0]
	var trend forecast
	for step := 0; len(m.order) < len(r.inner); step++ {
		if step%pivotsPerPoll == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		for m.head[m.least] == none {
			m.least++
		}
		size := m.eliminate(m.head[m.least])
		// Every edge left will be an entry of the factor. The new clique's edges
		// are counted exactly. Half the sum of degrees would count them all, but
		// the degrees are upper bounds, so it is halved again.
		if m.fill+max(size*size/2, m.degreeSums/4) > maxFill {
			return ErrOverBudget
		}
		if len(r.inner) >= largeOrder && trend.hopeless(m, size, maxFill) {
			return ErrOverBudget
		}
	}
	for k, i := range out {
		out[k] = r.inner[i]
	}
	return nil
}

// number gives the region's vertices their local numbers, and counts their edges.
func (m *minimumDegree) number(g *graph, r region) (edges int) {
	if len(m.local) < g.size() {
		m.local = make([]int32, g.size())
	}
	for i, v := range r.inner {
		m.local[v] = int32(i + 1)
		edges += len(g.neighbours(v))
	}
	for i, v := range r.halo {
		m.local[v] = int32(len(r.inner) + i + 1)
		edges += len(g.neighbours(v))
	}
	return edges + r.clique.size()*r.clique.size()
}

func (m *minimumDegree) reset(n, edges int) {
	m.vertices, m.compared = resized(m.vertices, n), resized(m.compared, n)
	m.next, m.previous = resized(m.next, n), resized(m.previous, n)
	m.ring, m.chain = resized(m.ring, n), resized(m.chain, n)
	m.head, m.bucket = fill(resized(m.head, n+1), none), fill(resized(m.bucket, 2*n), none)
	// The live lists never outgrow the first ones. The excess makes compaction rare.
	m.lists = resized(m.lists, edges+edges/2+2*n)[:0]
	m.remaining, m.least, m.fill, m.degreeSums = int32(n), 0, 0, 0
}

func (m *minimumDegree) load(ctx context.Context, g *graph, r region) {
	m.inner = int32(len(r.inner))
	m.reset(len(r.inner)+len(r.halo), m.number(g, r))
	var i int32
	for _, vertices := range [][]int32{r.inner, r.halo} {
		for _, v := range vertices {
			if interrupted(ctx, int(i)) {
				return
			}
			start, joined := len(m.lists), r.clique.has(i)
			for _, u := range g.neighbours(v) {
				if j := m.local[u] - 1; j != none && min(i, j) < m.inner && (!joined || !r.clique.has(j)) {
					m.lists = append(m.lists, j)
				}
			}
			for j := r.clique.first; joined && j < r.clique.end; j++ {
				if j != i {
					m.lists = append(m.lists, j)
				}
			}
			length := int32(len(m.lists) - start)
			m.vertices[i] = vertex{start: start, length: length, weight: 1, degree: length, visit: none}
			m.ring[i] = i
			m.enqueue(i)
			i++
		}
	}
	for _, vertices := range [][]int32{r.inner, r.halo} {
		for _, v := range vertices {
			m.local[v] = 0
		}
	}
}

// setMembers gives a new element its list, in place of the old one if it fits.
func (m *minimumDegree) setMembers(e *vertex, members []int32) {
	if len(members) > int(e.length) {
		if e.length = 0; len(m.lists)+len(members) > cap(m.lists) {
			m.compact()
		}
		e.start = len(m.lists)
		m.lists = m.lists[:e.start+len(members)]
	}
	e.length = int32(len(members))
	copy(m.list(e), members)
}

func (m *minimumDegree) compact() {
	packed := resized(m.spare, cap(m.lists))[:0]
	for i := range m.vertices {
		v := &m.vertices[i]
		list := m.list(v)
		v.start = len(packed)
		packed = append(packed, list...)
	}
	m.lists, m.spare = packed, m.lists
}

func (m *minimumDegree) list(v *vertex) []int32 { return m.lists[v.start : v.start+int(v.length)] }

func (m *minimumDegree) enqueue(i int32) {
	if i >= m.inner {
		return
	}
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
	if i >= m.inner {
		return
	}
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
	m.setMembers(&m.vertices[pivot], live)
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
	m.vertices[element].length = 0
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
		gather(m.list(&m.vertices[element]))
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
	if kept == 0 && i < m.inner {
		v.length = 0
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
		if u.weight == 0 || u.length != v.length || u.elements != v.elements || (i < m.inner) != (j < m.inner) {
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
			u.weight, u.length = 0, 0
			m.ring[i], m.ring[j] = m.ring[j], m.ring[i]
		}
	}
}
