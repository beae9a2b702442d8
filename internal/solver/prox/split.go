package prox

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A Sum says that x[From:To] adds up to Total.
type Sum struct {
	From, To int
	Total    float64
}

// Split writes a term on one rank's n variables as a separable one plus sums. It returns nil
// unless the term is made of boxes, ℓ₁ norms and simplices.
func Split(h Term, n int) (*Separable, []Sum) {
	var parts []block
	switch h := h.(type) {
	case *Separable:
		return h, nil
	case *simplex:
		parts = []block{{h, 0, n}}
	case *blocks:
		parts = slices.Clone(h.parts)
	default:
		return nil, nil
	}
	var sums []Sum
	for k, b := range parts {
		if s, ok := b.term.(*simplex); ok {
			size := b.to - b.from
			sums = append(sums, Sum{b.from, b.to, s.total})
			parts[k].term = &Separable{Weights: vec.Constant(size, 0), Lower: vec.Constant(size, 0), Upper: vec.Constant(size, math.Inf(1))}
		}
	}
	if slices.ContainsFunc(parts, isCoupled) {
		return nil, nil
	}
	box, _ := merge(parts, n).bind(nil, n) // the parts have been checked
	return box.(*Separable), sums
}
