package prox

import (
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/kernel"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Face describes the directions in which a stationary point can move with no
// first-order rise in the objective plus h.
type Face struct {
	Held   []bool // the variables that cannot move
	sheets []sheet
}

// A sheet is a smooth level set of h, in the variables that begin at from.
type sheet struct {
	from      int
	normal    []float64 // of unit length
	binds     bool      // the directions are orthogonal to the normal
	curvature float64   // what h adds, for a unit direction that is
	world     *parallel.World
}

// split returns the sheet's part of v, and the length of that along the normal.
func (s *sheet) split(v []float64) (part []float64, along float64) {
	part = v[s.from : s.from+len(s.normal)]
	return part, vec.Total(s.world, kernel.Dot(part, s.normal))
}

// Keep removes from v what would leave the boundaries that bind. It ignores Held.
func (f Face) Keep(v []float64) {
	for _, s := range f.sheets {
		if s.binds {
			part, along := s.split(v)
			kernel.Axpy(part, -along, s.normal)
		}
	}
}

// AddCurvature adds to dst the product of a direction with the Hessian of h on the face.
func (f Face) AddCurvature(dst, direction []float64) {
	for _, s := range f.sheets {
		if s.curvature != 0 {
			part, along := s.split(direction)
			sum := dst[s.from : s.from+len(part)]
			kernel.Axpy(sum, s.curvature, part)
			kernel.Axpy(sum, -s.curvature*along, s.normal)
		}
	}
}

// A Faceted term can describe its faces.
type Faceted interface {
	// Face returns the face at x, where grad is the smooth part's gradient. A
	// constraint counts as absent if its pull on each variable is below that one's weak.
	Face(x, grad, weak []float64) Face
}

func largest(world *parallel.World, v []float64) (top float64) {
	for _, value := range v {
		top = max(top, value)
	}
	return vec.Largest(world, top)
}

// Face holds the variables that press on a bound or on the kink of the ℓ₁ norm.
func (s *Separable) Face(x, grad, weak []float64) Face {
	held := make([]bool, len(x))
	for i, v := range x {
		least, greatest := s.Subgradients(i, v)
		held[i] = least+weak[i] < -grad[i] && -grad[i] < greatest-weak[i]
	}
	return Face{Held: held}
}

func (s *simplex) Face(x, grad, weak []float64) Face {
	normal := make([]float64, len(x))
	face := Face{make([]bool, len(x)), []sheet{{normal: normal, binds: true, world: s.world}}}
	t, free := s.threshold(grad, -1, 0, x), 0.0
	for i, v := range x {
		face.Held[i] = v <= 0 && grad[i]+t > weak[i]
		if !face.Held[i] {
			normal[i] = 1
			free++
		}
	}
	length := math.Sqrt(vec.Total(s.world, free))
	for i := range normal {
		normal[i] /= length
	}
	return face
}

func (b *ball) Face(x, grad, weak []float64) Face {
	face := Face{Held: make([]bool, len(x))}
	if length, along := b.radial(x, grad); length >= b.Radius-b.slack && -along > largest(b.world, weak)*length {
		normal := make([]float64, len(x))
		face.sheets = []sheet{{normal: normal, binds: true, curvature: -along / (length * length), world: b.world}}
		for i, center := range b.Center {
			normal[i] = (x[i] - center) / length
		}
	}
	return face
}

func (h *norm) Face(x, grad, weak []float64) Face {
	length := h.length(x)
	if length == 0 {
		return Face{Held: slices.Repeat([]bool{h.length(grad) < h.weight-largest(h.world, weak)}, len(x))}
	}
	normal := make([]float64, len(x))
	for i, v := range x {
		normal[i] = v / length
	}
	return Face{make([]bool, len(x)), []sheet{{normal: normal, curvature: h.weight / length, world: h.world}}}
}

func (h *blocks) Face(x, grad, weak []float64) Face {
	face := Face{Held: make([]bool, len(x))}
	for _, b := range h.parts {
		own := b.term.Face(b.of(x), b.of(grad), b.of(weak))
		copy(face.Held[b.from:], own.Held)
		for _, s := range own.sheets {
			s.from += b.from
			face.sheets = append(face.sheets, s)
		}
	}
	return face
}
