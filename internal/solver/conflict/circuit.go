package conflict

import (
	"cmp"
	"math"
	"slices"
)

// A linear conflict is irreducible just if its normals have one dependency and no more, which
// makes it a circuit (Gleeson and Ryan, Identifying minimally infeasible subsystems of
// inequalities, 1990). This file walks from a certificate to one, as in the proof of
// Carathéodory's theorem: along a dependency until a weight vanishes, and so on.

const (
	// The walk first moves only the heaviest rows, which mostly hold a small conflict if there
	// is one. Their number grows by rowGrowth, so the failures cost a third of the last walk.
	firstRows = 16
	rowGrowth = 4
	// A circuit's normals must cancel to residual of their terms, or rounding has spoilt it.
	// Weights that span many decades lose half their digits, and a lost entry leaves far more.
	residual = 1e-7
)

// findCircuit returns a circuit among the members that is a conflict, or nil.
func (s *search) findCircuit() ([]member, error) {
	rows := s.lightestFirst(func(m member) bool { return !s.numbering.isBound(m.number) })
	slices.Reverse(rows)
	for count := firstRows; ; count *= rowGrowth {
		moving := rows[:min(count, len(rows))]
		if err := s.fetchNormals(moving); err != nil {
			return nil, err
		}
		circuit, err := s.newWalk(moving).finish()
		if circuit != nil || err != nil || count >= len(rows) {
			return circuit, err
		}
	}
}

// A walk has a coordinate for each moving row, and then for each of their variables. The
// tableau starts with a dependency for each row: itself, less its normal on the variables. Each
// vector keeps a row that no other has, so it is a circuit throughout.
type walk struct {
	*search
	// places holds the weights, and the sides of the loosened tangents. A variable whose
	// bounds are no members has no weight, and open sides.
	places  []member
	rows    int
	tableau tableau
}

func (s *search) newWalk(rows []member) *walk {
	w := &walk{search: s, places: make([]member, len(rows)), rows: len(rows)}
	placeOf := map[int]int{}
	dependencies := make([][]entry, len(rows))
	for i, row := range rows {
		tangent := s.normals[row.number]
		unit := unitOf(tangent.terms)
		w.places[i] = member{row.number, row.weight * unit, (row.lo - tangent.offset) / unit, (row.hi - tangent.offset) / unit, row.size / unit}
		entries := append(make([]entry, 0, 1+len(tangent.terms)), entry{at: i, value: 1})
		for _, t := range tangent.terms {
			if t.slope == 0 {
				continue
			}
			if placeOf[t.variable] == 0 {
				placeOf[t.variable] = len(w.places)
				w.places = append(w.places, s.memberAt(t.variable))
			}
			entries = append(entries, entry{at: placeOf[t.variable], value: -t.slope / unit})
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.at, b.at) })
		dependencies[i] = entries
	}
	for k, place := range w.places {
		w.places[k].lo -= s.proof.margin * place.size
		w.places[k].hi += s.proof.margin * place.size
	}
	w.tableau.holders = make([][]*vector, len(w.places))
	for _, entries := range dependencies {
		w.tableau.add(entries)
	}
	return w
}

// memberAt returns the numbered member, or one that forbids nothing.
func (s *search) memberAt(number int) member {
	absent := member{number: number, lo: math.Inf(-1), hi: math.Inf(1)}
	if k, found := slices.BinarySearchFunc(s.members, absent, byNumber); found {
		return s.members[k]
	}
	return absent
}

// finish takes the shortest dependency in each turn, which keeps the fill and the conflict small.
func (w *walk) finish() ([]member, error) {
	for work := w.tableau.held; len(w.tableau.vectors) > 0; {
		if err := cmp.Or(w.budget.hold(w.tableau.held), w.budget.spend(work)); err != nil {
			return nil, err
		}
		z := w.tableau.vectors[0].entries
		for _, sign := range [...]float64{1, -1} {
			if w.contradicts(z, sign) {
				return w.verified(z, sign), nil
			}
		}
		vanished := w.advance(z)
		work = len(z) + w.tableau.pin(vanished)
	}
	return nil, nil
}

// contradicts reports whether the weights sign·z make a certificate by themselves.
func (w *walk) contradicts(z []entry, sign float64) bool {
	var sum, terms float64
	for _, e := range z {
		part := sign * e.value * w.places[e.at].side(sign*e.value)
		sum += part
		terms += math.Abs(part)
	}
	return sum < -cancelled*terms
}

// advance moves the weights along z, the way that does not weaken the certificate, until one
// vanishes. It returns that one's coordinate.
func (w *walk) advance(z []entry) (vanished int) {
	var rise float64 // of the weighted sides
	vanished = -1
	for _, e := range z {
		switch place := w.places[e.at]; {
		case place.weight != 0:
			rise += e.value * place.side(place.weight)
		case vanished < 0 || len(w.tableau.holders[e.at]) < len(w.tableau.holders[vanished]):
			vanished = e.at
		}
	}
	if vanished >= 0 {
		return vanished
	}
	sign := math.Copysign(1, -rise)
	vanished, step := w.firstToVanish(z, sign)
	if vanished < 0 { // then z is no certificate only because rise is next to zero
		vanished, step = w.firstToVanish(z, -sign)
	}
	for _, e := range z {
		before := w.places[e.at].weight
		after := before + step*e.value
		if after/before <= cancelled {
			after = 0
		}
		w.places[e.at].weight = after
	}
	return vanished
}

// firstToVanish is the ratio test along sign·z. Its coordinate is negative if every weight grows.
func (w *walk) firstToVanish(z []entry, sign float64) (at int, step float64) {
	at = -1
	for _, e := range z {
		zero := -w.places[e.at].weight / e.value
		if math.Signbit(zero) == math.Signbit(sign) && (at < 0 || math.Abs(zero) < math.Abs(step)) {
			at, step = e.at, zero
		}
	}
	return at, step
}

// verified returns the members under the weights sign·z, or nil unless their normals cancel.
func (w *walk) verified(z []entry, sign float64) (circuit []member) {
	sums, terms := map[int]float64{}, map[int]float64{}
	for _, e := range z {
		m := w.memberAt(w.places[e.at].number)
		m.weight = sign * e.value
		tangent := []term{{m.number, 1}}
		if e.at < w.rows {
			tangent = w.normals[m.number].terms
			m.weight /= unitOf(tangent)
		}
		for _, t := range tangent {
			sums[t.variable] += m.weight * t.slope
			terms[t.variable] += math.Abs(m.weight * t.slope)
		}
		circuit = append(circuit, m)
	}
	for variable, sum := range sums {
		if !(math.Abs(sum) <= residual*terms[variable]) {
			return nil
		}
	}
	slices.SortFunc(circuit, byNumber)
	return circuit
}

// unitOf returns a row's greatest slope. In that unit, its weight is comparable with the variables'.
func unitOf(tangent []term) float64 {
	var greatest float64
	for _, t := range tangent {
		greatest = max(greatest, math.Abs(t.slope))
	}
	return cmp.Or(greatest, 1)
}
