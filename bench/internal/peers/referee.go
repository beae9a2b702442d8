package peers

import (
	"github.com/sparseopt/sparseopt/bench/internal/family"
	"github.com/sparseopt/sparseopt/hiapem"
)

// A referee holds the points of both solvers to hiapem.Check. It reads the problem
// only when first asked, since a child's peak starts from its parent's memory.
// After a failure, which it keeps in err, it measures nothing.
type referee struct {
	eps  float64 // zero selects the default, relative rule
	read func() (*family.Problem, error)

	problem *family.Problem
	model   hiapem.Problem
	err     error
}

func (r *referee) ready() bool {
	if r.problem == nil && r.err == nil {
		if r.problem, r.err = r.read(); r.err == nil {
			r.model, r.err = r.problem.Model()
		}
	}
	return r.err == nil
}

// measure returns nil for a point that is missing or not finite.
func (r *referee) measure(at hiapem.Point) *hiapem.KKT {
	if len(at.X) == 0 || !r.ready() {
		return nil
	}
	kkt, err := hiapem.Check(r.model, at, &hiapem.Settings{Eps: r.eps})
	if err != nil {
		return nil
	}
	return &kkt
}

// driverPoint measures the point in a file that the driver wrote.
func (r *referee) driverPoint(path string) *hiapem.KKT {
	var point hiapem.Point
	if r.ready() {
		point, r.err = importPoint(path, r.problem)
	}
	return r.measure(point)
}
