package certificate

import (
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/operator"
)

// A slab is one matrix of a recessionMap, with its rows [from, to) there.
type slab struct {
	op       operator.Operator
	quad     *model.Quadratic // whose support it acts on; nil means all of x
	from, to int
}

// recessionMap stacks all that must vanish, or have the right sign, along a ray
// that no row stops: the linear rows, each quadratic row's Q and, with flat, the
// objective's. Last come the quadratic rows' linear terms, which all ranks hold.
func recessionMap(e *model.Evaluator, flat bool) linearMap {
	m := e.Model
	var slabs []slab
	var split int
	add := func(op operator.Operator, quad *model.Quadratic) {
		if op != nil {
			rows, _ := op.Dims()
			slabs, split = append(slabs, slab{op, quad, split, split + rows}), split+rows
		}
	}
	for _, b := range m.Blocks {
		add(b.Op, nil)
	}
	for j := range m.Quads {
		add(m.Quads[j].Q, &m.Quads[j])
	}
	if flat {
		add(e.CountedQ(), nil)
	}
	// each applies one product to every slab, and one to the linear terms' entries.
	each := func(dst, d []float64, product func(op operator.Operator, dst, d []float64), term func(c, d float64) float64) {
		for _, s := range slabs {
			if s.quad != nil {
				product(s.op, dst[s.from:s.to], e.Support(s.quad, d))
			} else {
				product(s.op, dst[s.from:s.to], d)
			}
		}
		clear(dst[split:])
		for j, quad := range m.Quads {
			for k, c := range quad.C {
				dst[split+j] += term(c, d[quad.Variable(k)])
			}
		}
		m.World.Reduce(dst[split:], nil)
	}
	times := func(c, d float64) float64 { return c * d }
	return linearMap{
		owned: m.N, ownedImage: split + m.Owned() - m.EndClosures,
		apply: func(dst, d []float64) {
			each(dst, d, func(op operator.Operator, dst, d []float64) { op.Apply(e.Pool, dst, d) }, times)
		},
		exact: func(dst, d []float64) {
			each(dst, d, func(op operator.Operator, dst, d []float64) {
				sum := make(accumulator, len(dst))
				sum.addProduct(e, op, false, d)
				sum.round(dst)
			}, times)
		},
		terms: func(d []float64) []float64 {
			terms := make([]float64, split+len(m.Quads))
			each(terms, d, e.Terms, func(c, d float64) float64 { return c * d * c * d })
			return terms
		},
		applyT: func(dst, w []float64) { applySlabsT(e, slabs, dst, w[:split], w[split:]) },
		harmless: func(i int, value float64) bool {
			return i < m.EndLinear && !vec.Finite(m.Side(i, value)) || i >= split && value < 0
		},
	}
}

func applySlabsT(e *model.Evaluator, slabs []slab, dst, w, linearWeights []float64) {
	clear(dst)
	for _, s := range slabs {
		_, cols := s.op.Dims()
		part := make([]float64, cols)
		s.op.ApplyT(e.Pool, part, w[s.from:s.to])
		for k, value := range part {
			if s.quad != nil {
				k = s.quad.Variable(k)
			}
			dst[k] += value
		}
	}
	for j, quad := range e.Model.Quads {
		for k, c := range quad.C {
			dst[quad.Variable(k)] += c * linearWeights[j]
		}
	}
}
