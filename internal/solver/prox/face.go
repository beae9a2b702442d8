package prox

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A Face describes the directions in which a stationary point can move with no
// first-order rise in the objective plus h.
type Face struct {
	Held      []bool    // the variables that cannot move
	Normal    []float64 // if not nil, a unit vector that the directions are orthogonal to
	Curvature float64   // what following a curved boundary adds, for a unit direction
}

// A Faceted term can describe its faces.
type Faceted interface {
	// Face returns the face at x, where grad is the smooth part's gradient. A
	// constraint whose multiplier is below weak counts as absent.
	Face(x, grad []float64, weak float64) Face
}

// Face holds the variables that press on a bound or on the kink of the ℓ₁ norm.
func (s *Separable) Face(x, grad []float64, weak float64) Face {
	held := make([]bool, len(x))
	for i, v := range x {
		least, greatest := s.Subgradients(i, v)
		held[i] = least+weak < -grad[i] && -grad[i] < greatest-weak
	}
	return Face{Held: held}
}

func (s *simplex) Face(x, grad []float64, weak float64) Face {
	face := Face{Held: make([]bool, len(x)), Normal: make([]float64, len(x))}
	t, free := s.threshold(grad, -1, 0, x), 0.0
	for i, v := range x {
		if face.Held[i] = v <= 0 && grad[i]+t > weak; !face.Held[i] {
			face.Normal[i] = 1
			free++
		}
	}
	length := math.Sqrt(vec.Total(s.world, free))
	for i := range face.Normal {
		face.Normal[i] /= length
	}
	return face
}

func (b *ball) Face(x, grad []float64, weak float64) Face {
	face := Face{Held: make([]bool, len(x))}
	if length, along := b.radial(x, grad); length >= b.Radius-b.slack && -along > weak*length {
		face.Normal, face.Curvature = make([]float64, len(x)), -along/(length*length)
		for i, center := range b.Center {
			face.Normal[i] = (x[i] - center) / length
		}
	}
	return face
}
