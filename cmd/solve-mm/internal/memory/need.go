package memory

import "github.com/sparseopt/sparseopt/internal/solver/structure"

// A Shape is the size of one rank's share of a problem.
type Shape struct {
	Variables, Rows, Nonzeros int
	// Curved says that the objective has a Q.
	Curved bool
}

func (s Shape) weigh(variable, row, nonzero int64) int64 {
	return variable*int64(s.Variables) + row*int64(s.Rows) + nonzero*int64(s.Nonzeros)
}

// LeastToSolve returns bytes that no solve does without, besides the problem
// itself. The weights lie under those measured on the emptiest problems.
func (s Shape) LeastToSolve() int64 {
	if s.Curved {
		return s.weigh(136, 112, 0)
	}
	return s.weigh(120, 112, 0)
}

// LikelyToSolve is LeastToSolve with room for what first-order steps take now and
// then: the search for a certificate, and the writing of the result.
func (s Shape) LikelyToSolve() int64 { return s.weigh(200, 200, 0) }

// LeastToCheck is LeastToSolve for judging a given point.
func (s Shape) LeastToCheck() int64 { return s.weigh(16, 8, 0) }

// A Plan is what a solve may reach for.
type Plan struct {
	// Barrier says that Newton steps fit.
	Barrier bool
	// Coupling says that a factor or multigrid fits as a preconditioner.
	Coupling bool
	// Factor is the most bytes for the numbers of a factor, or 0 if the default fits.
	Factor int64
	// Tight says that even first-order steps may not fit.
	Tight bool
}

// Plan divides the limit by typical needs, where Check goes by the least.
func (l Limit) Plan(s Shape) Plan {
	// A checkpoint notes the limit of a factor, so that moves in coarse steps.
	const step = 25e6
	if l.Bytes == 0 {
		return Plan{Barrier: true, Coupling: true}
	}
	steps, coupled, stage := s.weigh(220, 220, 24), s.weigh(450, 400, 40), s.weigh(900, 700, 64)
	p, room := Plan{Barrier: stage <= l.Bytes, Coupling: coupled <= l.Bytes, Tight: steps > l.Bytes}, l.Bytes-stage
	if !p.Barrier {
		room = l.Bytes - coupled
	}
	// A factor's indices and workspace come on top of its numbers.
	if factor := room * 2 / 3; factor < structure.DefaultFactorBytes {
		p.Factor = max(factor/step*step, 1e6)
	}
	return p
}
