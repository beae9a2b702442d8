package prox

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// Blocks is the sum of Terms, each on the next Sizes[k] of this rank's variables.
type Blocks struct {
	Sizes []int
	Terms []Spec
}

// builtin is what every term but a Custom one can do.
type builtin interface {
	Term
	Resolver
	Domain
	Faceted
}

// A block is a term on x[from:to]. It is bound to no world, so its methods are not collective.
type block struct {
	term     builtin
	from, to int
}

func (b block) of(v []float64) []float64 { return v[b.from:b.to] }

type blocks struct {
	parts []block
	world *parallel.World
}

func (s Blocks) bind(world *parallel.World, n int) (Term, error) {
	parts, err := s.bindParts(n)
	// Every rank must choose the same kind of term, whatever its own blocks are.
	if vec.Anywhere(world, err != nil || slices.ContainsFunc(parts, isCoupled)) {
		return &blocks{parts, world}, err
	}
	return merge(parts, n).bind(world, n)
}

func (s Blocks) bindParts(n int) ([]block, error) {
	if len(s.Sizes) != len(s.Terms) {
		return nil, fmt.Errorf("there are %d block sizes for %d terms", len(s.Sizes), len(s.Terms))
	}
	parts, from := make([]block, len(s.Sizes)), 0
	for k, size := range s.Sizes {
		if size <= 0 {
			return nil, fmt.Errorf("block %d has the size %d; it must be positive", k, size)
		}
		if size > n-from {
			return nil, fmt.Errorf("block %d ends beyond the %d variables", k, n)
		}
		term, err := bindBuiltin(s.Terms[k], size)
		if err != nil {
			return nil, fmt.Errorf("in block %d, %w", k, err)
		}
		parts[k] = block{term, from, from + size}
		from += size
	}
	if from < n {
		return nil, fmt.Errorf("the blocks cover %d of the %d variables", from, n)
	}
	return parts, nil
}

func bindBuiltin(spec Spec, n int) (builtin, error) {
	term, err := Bind(spec, nil, n)
	if err != nil {
		return nil, err
	}
	if known, ok := term.(builtin); ok {
		return known, nil
	}
	return nil, errors.New("a custom term cannot be a block; write one for the whole of x")
}

func isCoupled(b block) bool {
	_, separable := b.term.(*Separable)
	return !separable
}

// merge joins separable blocks into one term, which the quicker solvers take.
func merge(parts []block, n int) WeightedBox {
	box := WeightedBox{make([]float64, n), make([]float64, n), make([]float64, n)}
	for _, b := range parts {
		s, _ := b.term.(*Separable)
		for i := range b.to - b.from {
			box.Weights[b.from+i], box.Lower[b.from+i], box.Upper[b.from+i] = s.Weights.At(i), s.Lower.At(i), s.Upper.At(i)
		}
	}
	return box
}

func (h *blocks) Value(x []float64) float64 {
	var sum float64
	for _, b := range h.parts {
		sum += b.term.Value(b.of(x))
	}
	return vec.Total(h.world, sum)
}

func (h *blocks) Map(dst, v []float64, step float64) {
	for _, b := range h.parts {
		b.term.Map(b.of(dst), b.of(v), step)
	}
}

func (h *blocks) Distance(x, grad []float64) (float64, bool) {
	var sum float64
	for _, b := range h.parts {
		distance, _ := b.term.Distance(b.of(x), b.of(grad))
		sum += distance * distance
	}
	return math.Sqrt(vec.Total(h.world, sum)), true
}

func (h *blocks) Resolve(x, grad []float64) {
	for _, b := range h.parts {
		b.term.Resolve(b.of(x), b.of(grad))
	}
}

func (h *blocks) Least(v, x []float64) float64 {
	var sum float64
	for _, b := range h.parts {
		sum += b.term.Least(b.of(v), b.of(x))
	}
	return vec.Total(h.world, sum)
}

func (h *blocks) Stops(i int, slope float64) bool {
	b := h.parts[sort.Search(len(h.parts), func(k int) bool { return h.parts[k].to > i })]
	return b.term.Stops(i-b.from, slope)
}

func (h *blocks) Indicator(int) Term {
	parts := slices.Clone(h.parts)
	for k, b := range parts {
		parts[k].term, _ = b.term.Indicator(b.to - b.from).(builtin)
	}
	return &blocks{parts, h.world}
}
