// Package certificate proves that a problem is infeasible or unbounded. Its
// searches work on copies: they change nothing in a run but its counts of
// work. Every certificate is checked on the original data.
package certificate

import (
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/run"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Proof is the ending Infeasible or Unbounded, with its evidence.
type Proof struct {
	Status ending.Status
	// X is the point of least violation, or the feasible origin of the ray.
	X []float64
	// Weights, by row, is a Farkas certificate, and Ray a direction. One is nil.
	Weights, Ray []float64
}

func (p *Proof) Error() string { return p.Status.Error() }
func (p *Proof) Unwrap() error { return p.Status }

// A Prover seeks the certificates of one run. Its methods return a Proof, another ending, or nil.
type Prover struct {
	*run.Run
	// Restore, if not nil, goes on where first-order steps leave feasibility undecided.
	Restore Restorer
}

// A Restorer minimises the weighted squares of the convex rows' violations. It shows
// its points, which lie in the domain of h, with their weighted violations. An error is an ending.
type Restorer func(show func(x, weights []float64) (stop bool)) error

// SeekEither seeks both certificates for a solve that can go no further than x.
func (p Prover) SeekEither(x []float64, knownFeasible bool) error {
	if !knownFeasible {
		if _, err := p.seekFeasible(p.Judge.Rule, p.Best.X); err != nil {
			return err
		}
	}
	if err := p.SeekRay(x); err != nil {
		return err
	}
	return p.SeekRay(p.Best.X) // another stage may have gone further
}

// cleaningLevels are the relative sizes below which the entries of a would-be
// certificate are taken for noise, to be tried in turn.
var cleaningLevels = [...]float64{1e-13, 1e-9, 1e-6, 1e-3}

// cancellation is how nearly a sum must vanish, against the 2-norm of its terms,
// to count as zero in a certificate: four units in the last place. The certificate
// is then exact for a matrix that differs from the user's by no more than that.
const cancellation = 4 * 0x1p-52

// cleaned returns v without the entries that are below level times the greatest,
// where each entry is measured against the root of its squaredScales.
func cleaned(world *parallel.World, v, squaredScales []float64, level float64) []float64 {
	var top float64
	for i, value := range v {
		top = max(top, math.Abs(value)/math.Sqrt(squaredScales[i]))
	}
	top = vec.Largest(world, top)
	clean := make([]float64, len(v))
	for i, value := range v {
		if math.Abs(value)/math.Sqrt(squaredScales[i]) > level*top {
			clean[i] = value
		}
	}
	return clean
}
