package newton

import "math"

// The graph of the force against the value of one index is a staircase. A piece is one of
// its treads, on which the value is free, or one of its risers, on which it is held. A face
// is a piece for each index.
//
//	force                        │ atUpper
//	                ┌───above────┘
//	                │ atKink
//	   ┌───below────┘
//	   │ atLower                          value
//
// Without an ℓ₁ term the only tread is above.
type piece int8

const (
	atLower piece = iota - 2
	below
	atKink
	above
	atUpper
)

type interval struct{ lo, hi float64 }

func (r interval) clamp(v float64) float64 { return min(max(v, r.lo), r.hi) }
func (r interval) isPoint() bool           { return r.lo == r.hi }

// graph returns the values and the forces that index i has on a piece.
func (p *problem) graph(i int, on piece) (value, force interval) {
	lo, hi, weight, kink := p.lo[i], p.hi[i], p.weight(i), p.kink(i)
	switch {
	case lo == hi:
		return interval{lo, hi}, interval{math.Inf(-1), math.Inf(1)}
	case on == atLower:
		return interval{lo, lo}, interval{math.Inf(-1), math.Copysign(weight, lo+0)}
	case on == below:
		return interval{lo, kink}, interval{-weight, -weight}
	case on == atKink:
		return interval{kink, kink}, interval{-weight, weight}
	case on == above:
		return interval{kink, hi}, interval{weight, weight}
	}
	return interval{hi, hi}, interval{-math.Copysign(weight, 0-hi), math.Inf(1)}
}

// kink returns the value that parts the two treads.
func (p *problem) kink(i int) float64 {
	if p.weight(i) == 0 {
		return p.lo[i]
	}
	return min(max(0, p.lo[i]), p.hi[i])
}

// next returns the piece that follows one, upward for a sense of 1 and downward for −1.
func (p *problem) next(i int, on, sense piece) piece {
	kink := p.kink(i)
	on += sense
	for kink == p.lo[i] && (on == below || on == atKink) || kink == p.hi[i] && (on == atKink || on == above) {
		on += sense
	}
	return on
}
