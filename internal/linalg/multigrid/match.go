package multigrid

import "github.com/sparseopt/sparseopt/parallel"

const (
	// nearStrongest is the share of the strongest weight at either end from which
	// an edge counts as its equal. Taking equals in order keeps a grid regular.
	nearStrongest = 0.7
	// minQuality is the least weight between two groups that merge, against their
	// reduced mass. Its inverse bounds the error that both the smoother and the
	// coarse level miss (Napov and Notay, "An algebraic multigrid method with
	// guaranteed convergence rate", 2012). Less costs iterations where weights vary,
	// and more slows the coarsening.
	minQuality = 0.6
)

// single is the root of a node that has not joined a group.
const single = -2

// A matching groups the nodes of a graph into pairs, which the nodes left over
// may join. The mass of a group is the sum over its nodes.
type matching struct {
	strongest []float64 // each node's largest weight within its span
	partner   []int32   // the node at the other end of that edge
	root      []int32   // the node that stands for its group, single or dropped
}

// match sets each node's aggregate, the first aggregate of each span and the
// aggregates' masses, and returns their number. It overwrites mass.
func (m *matching) match(pool *parallel.Pool, g *graph, mass []float64, aggregate []int32, first []int, merged *[]float64) int {
	m.strongest, m.partner, m.root = resized(m.strongest, g.n), resized(m.partner, g.n), resized(m.root, g.n)
	pool.Run(len(g.spans), func(k int) {
		s := &g.spans[k]
		m.findStrongest(s, mass)
		m.pair(s, mass)
		first[k+1] = m.attach(s, mass)
	})
	first[0] = 0
	for k := range g.spans {
		first[k+1] += first[k]
	}
	n := first[len(g.spans)]
	*merged = resized(*merged, n)
	pool.Run(len(g.spans), func(k int) {
		m.number(&g.spans[k], int32(first[k]), aggregate, mass, *merged)
	})
	return n
}

func (m *matching) findStrongest(s *span, mass []float64) {
	strongest, partner, root := m.strongest, m.partner, m.root
	for i := s.lo; i < s.hi; i++ {
		strongest[i], root[i] = 0, single
		if mass[i] == 0 {
			root[i] = dropped
		}
	}
	for _, e := range s.inner {
		if root[e.i] == dropped || root[e.j] == dropped {
			continue
		}
		if e.weight > strongest[e.i] {
			strongest[e.i], partner[e.i] = e.weight, e.j
		}
		if e.weight > strongest[e.j] {
			strongest[e.j], partner[e.j] = e.weight, e.i
		}
	}
}

// pair joins the ends of the edges that are about the strongest at both.
func (m *matching) pair(s *span, mass []float64) {
	strongest, root := m.strongest, m.root
	for _, e := range s.inner {
		if root[e.j] == single && root[e.i] == single &&
			e.weight >= nearStrongest*larger(strongest[e.i], strongest[e.j]) &&
			mayMerge(e.weight, mass[e.i], mass[e.j]) {
			root[e.i], root[e.j] = e.j, e.j
			mass[e.j] += mass[e.i]
		}
	}
}

// attach lets each single node join its strongest neighbour, and returns the
// number of groups.
func (m *matching) attach(s *span, mass []float64) (groups int) {
	root := m.root
	for i := int32(s.lo); i < int32(s.hi); i++ {
		if root[i] != single || m.strongest[i] == 0 {
			continue
		}
		host := m.partner[i]
		if root[host] != single {
			host = root[host]
		}
		if mayMerge(m.strongest[i], mass[i], mass[host]) {
			root[i], root[host] = host, host
			mass[host] += mass[i]
		}
	}
	for i := int32(s.lo); i < int32(s.hi); i++ {
		if root[i] == single {
			root[i] = i
		}
		if root[i] == i {
			groups++
		}
	}
	return groups
}

func mayMerge(weight, massA, massB float64) bool {
	return weight/massA+weight/massB >= minQuality
}

// number counts the groups of s from next on, in the order of their roots.
func (m *matching) number(s *span, next int32, aggregate []int32, mass, merged []float64) {
	root := m.root
	for i := int32(s.lo); i < int32(s.hi); i++ {
		aggregate[i] = dropped
		if root[i] == i {
			aggregate[i], merged[next] = next, mass[i]
			next++
		}
	}
	for i := s.lo; i < s.hi; i++ {
		if root[i] != dropped {
			aggregate[i] = aggregate[root[i]]
		}
	}
}
