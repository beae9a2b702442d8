package ldl

import (
	"math"
	"slices"
)

const (
	// Before the pivots' degree reaches firstForecast, its trend says little.
	firstForecast = 16
	// A forecast is made whenever that degree has grown by forecastGrowth.
	forecastGrowth = 1.5
	// A forecast is rough, so it must pass the budget by forecastSlack to count.
	forecastSlack = 2
	// The median degree of reachSamples variables stands for the usual one.
	reachSamples = 31
	// A variable with over linkScale times the usual degree links blocks, and is
	// eliminated too late to spread fill between them.
	linkScale = 4
)

// A forecast spots an expander early in a minimum degree ordering. There the
// degrees soar while hardly a variable goes, and those that remain end as a clique.
type forecast struct {
	degree, remaining float64 // when it was last made
}

// hopeless reports whether the fill is bound far past maxFill, given the degree of
// the latest pivot.
func (f *forecast) hopeless(m *minimumDegree, pivotDegree, maxFill int) bool {
	last, now := *f, forecast{float64(pivotDegree), float64(m.remaining)}
	if now.degree <= forecastGrowth*last.degree {
		return false
	}
	*f = now
	if last.degree < firstForecast {
		return false
	}
	// If the number that remain keeps falling as a power of the degree, the two
	// meet at the size of the last clique.
	power := math.Log(last.remaining/now.remaining) / math.Log(now.degree/last.degree)
	clique := now.degree * math.Pow(now.remaining/now.degree, 1/(1+power))
	limit := forecastSlack * float64(maxFill)
	// Many small blocks show the same trend, but fill no further than they reach.
	return clique*clique/2 > limit && now.remaining*float64(m.usualReach())/2 > limit
}

// usualReach returns how many variables are within two steps of a typical one.
func (m *minimumDegree) usualReach() int {
	var live []int32
	for i, v := range m.vertices[:m.inner] {
		if v.weight > 0 {
			live = append(live, int32(i))
		}
	}
	if len(live) == 0 {
		return 0
	}
	var sample [reachSamples]int32
	for k := range sample {
		sample[k] = live[k*len(live)/reachSamples]
	}
	slices.SortFunc(sample[:], func(a, b int32) int { return int(m.vertices[a].degree - m.vertices[b].degree) })
	usual := sample[reachSamples/2]

	m.comparison++
	near := m.appendUnseen(nil, usual)
	for _, i := range near { // the range is fixed before the second step adds to it
		if int(m.vertices[i].degree) <= linkScale*int(m.vertices[usual].degree) {
			near = m.appendUnseen(near, i)
		}
	}
	reach := 0
	for _, i := range near {
		reach += int(m.vertices[i].weight)
	}
	return reach
}

// appendUnseen adds those of a variable's neighbours that the current comparison
// has not met.
func (m *minimumDegree) appendUnseen(found []int32, i int32) []int32 {
	add := func(variables []int32) {
		for _, j := range variables {
			if m.vertices[j].weight > 0 && m.compared[j] != m.comparison {
				m.compared[j], found = m.comparison, append(found, j)
			}
		}
	}
	v := &m.vertices[i]
	for _, element := range m.list(v)[:v.elements] {
		add(m.list(&m.vertices[element]))
	}
	add(m.list(v)[v.elements:])
	return found
}
