package barrier

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// Entry is one stored element of a sparse matrix. Repeated entries add up.
type Entry = ldl.Entry

// Quadratic is the convex constraint ½vᵀQv + Cᵀv + D ≤ 0 on v = x[Vars].
type Quadratic struct {
	Q    []Entry   // lower triangle, indexing v
	Vars []int     // distinct; nil means every variable
	C    []float64 // nil means zero
	D    float64
}

// Problem is to minimise ½xᵀQx + Cᵀx subject to Lo ≤ Kx ≤ Hi, the Quadratics
// and Lower ≤ x ≤ Upper. Sides and bounds have full length and may be infinite.
type Problem struct {
	Q                    []Entry // lower triangle
	C                    []float64
	K                    []Entry
	Lo, Hi, Lower, Upper []float64
	Quadratics           []Quadratic
}

func (q *Quadratic) size(n int) int {
	if q.Vars == nil {
		return n
	}
	return len(q.Vars)
}

func (q *Quadratic) variable(local int32) int {
	if q.Vars == nil {
		return int(local)
	}
	return q.Vars[local]
}

func (p *Problem) validate() error {
	n, m := len(p.C), len(p.Lo)
	if len(p.Lower) != n || len(p.Upper) != n || len(p.Hi) != m {
		return errors.New("the bounds or sides do not have full length")
	}
	if !allFinite(p.C) {
		return errors.New("the linear cost is not finite")
	}
	for _, err := range []error{
		checkEntries("Q", p.Q, n, n), checkEntries("K", p.K, m, n),
		checkIntervals("variable", p.Lower, p.Upper), checkIntervals("row", p.Lo, p.Hi),
	} {
		if err != nil {
			return err
		}
	}
	for j := range p.Quadratics {
		if err := p.Quadratics[j].validate(n); err != nil {
			return fmt.Errorf("quadratic constraint %d: %w", j, err)
		}
	}
	return nil
}

func (q *Quadratic) validate(n int) error {
	switch {
	case slices.ContainsFunc(q.Vars, func(i int) bool { return i < 0 || i >= n }):
		return errors.New("a variable is out of range")
	case q.C != nil && len(q.C) != q.size(n):
		return fmt.Errorf("the linear term has length %d, want %d", len(q.C), q.size(n))
	case !allFinite(q.C) || !vec.Finite(q.D):
		return errors.New("a coefficient is not finite")
	}
	return checkEntries("Q", q.Q, q.size(n), q.size(n))
}

func checkEntries(name string, entries []Entry, rows, columns int) error {
	for _, e := range entries {
		if e.Row < 0 || int(e.Row) >= rows || e.Col < 0 || int(e.Col) >= columns || !vec.Finite(e.Value) {
			return fmt.Errorf("entry (%d, %d) of %s is out of range or not finite", e.Row, e.Col, name)
		}
	}
	return nil
}

func checkIntervals(name string, lo, hi []float64) error {
	for i := range lo {
		if ordered := lo[i] <= hi[i]; !ordered || math.IsInf(lo[i], 1) || math.IsInf(hi[i], -1) {
			return fmt.Errorf("%s %d has the empty range [%g, %g]", name, i, lo[i], hi[i])
		}
	}
	return nil
}
