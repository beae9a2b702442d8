package saddlepoint

import (
	"context"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/parallel"
)

const (
	// DenseColumn is the length from which a column of K stays in the factor as an
	// unknown of its own. Eliminating it would fill a block of that order.
	DenseColumn = 40
	// In the time that a product spends on one entry, a dense update does about
	// flopsPerEntry operations. An entry of the factor costs fillWork such entries in
	// a factorisation, and half as much in a solve.
	flopsPerEntry = 20
	fillWork      = 4
)

// ErrOverBudget reports that a factor would hold more numbers than allowed.
var ErrOverBudget = ldl.ErrOverBudget

// A factor is a sparse LDLᵀ of what a schur leaves, negated: the rows, and then
// the variables that are kept.
type factor struct {
	matrix *Matrix
	whole  bool // it takes H and Extra too
	schur  *schur
	kept   []int32 // the variable of each unknown after the rows
	place  []int32 // the inverse of that

	entries  []ldl.Entry
	omitsH   bool // as entries has it
	analysis *ldl.Analysis
	factor   *ldl.Factor // nil until it is first needed
	reduced  []float64   // the diagonal, or the vector of a solve
	traits   Traits
}

// Whole returns an exact Solver whose factor has at most maxFill entries, or
// ErrOverBudget. It orders the matrix, and allocates no factor yet.
func Whole(ctx context.Context, pool *parallel.Pool, m *Matrix, maxFill int) (Solver, error) {
	return newFactor(ctx, pool, m, true, maxFill)
}

// Rows is Whole with the diagonal standing in for H. It factors only K D⁻¹Kᵀ + E,
// and is the constraint preconditioner of Keller, Gould and Wathen (2000).
func Rows(ctx context.Context, pool *parallel.Pool, m *Matrix, maxFill int) (Solver, error) {
	return newFactor(ctx, pool, m, false, maxFill)
}

func newFactor(ctx context.Context, pool *parallel.Pool, m *Matrix, whole bool, maxFill int) (Solver, error) {
	n, rows := m.K.Cols, m.K.Rows()
	f, kept := &factor{matrix: m, whole: whole, place: pages.Make[int32](n)}, make([]bool, n)
	for j := range kept {
		column, _ := m.KT.Row(j)
		curved := len(column) > 0 && int(column[len(column)-1]) >= rows-m.CurvedRows
		kept[j] = len(column) >= DenseColumn || curved || whole && m.H.Start[j+1] > m.H.Start[j]
		if kept[j] {
			f.place[j], f.kept = int32(rows+len(f.kept)), append(f.kept, int32(j))
		}
	}
	f.schur = newSchur(pool, m, kept, true)
	f.entries = pages.Make[ldl.Entry](len(f.schur.s.Column))
	for i := range rows {
		for p := f.schur.s.Start[i]; p < f.schur.s.Start[i+1]; p++ {
			f.entries[p] = ldl.Entry{Row: int32(i), Col: f.schur.s.Column[p]}
		}
	}
	f.listKept()
	var err error
	f.analysis, err = ldl.Analyze(ctx, pool, rows+len(f.kept), f.entries, maxFill)
	if err != nil {
		return nil, err
	}
	fill, exact := f.analysis.Fill(), whole || len(m.H.Value) == 0
	assembly, solve := f.schur.work()
	f.traits = Traits{
		Name: "row factor", Exact: exact, HoldsH: exact, Fill: fill,
		PrepareWork: assembly + f.analysis.Flops()/flopsPerEntry + fillWork*float64(fill), SolveWork: solve + fillWork*float64(fill)/2,
	}
	if whole {
		f.traits.Name = "whole factor"
	}
	return f, nil
}

// listKept puts the entries of the kept variables after those of S.
func (f *factor) listKept() {
	m, count := f.matrix, len(f.matrix.Extra)
	for _, j := range f.kept {
		count += m.KT.Start[j+1] - m.KT.Start[j]
	}
	if f.whole {
		count += len(m.H.Value) / 2
	}
	entries := slices.Grow(f.entries[:len(f.schur.s.Column)], count)
	for i := 0; i < m.K.Rows() && len(f.kept) > 0; i++ {
		variables, values := m.K.Row(i)
		for k, j := range variables {
			if f.schur.kept[j] {
				entries = append(entries, ldl.Entry{Row: f.place[j], Col: int32(i), Value: -values[k]})
			}
		}
	}
	if f.whole {
		weight := 1.0
		if m.OmitH {
			weight = 0
		}
		for _, j := range f.kept {
			others, values := m.H.Row(int(j))
			for k, other := range others {
				if other < j {
					entries = append(entries, ldl.Entry{Row: f.place[j], Col: f.place[other], Value: -weight * values[k]})
				}
			}
		}
		for _, e := range m.Extra {
			entries = append(entries, ldl.Entry{Row: f.place[e.Row], Col: f.place[e.Col], Value: -e.Value})
		}
	}
	f.entries, f.omitsH = entries, m.OmitH
}

func (f *factor) Traits() Traits { return f.traits }

func (f *factor) Prepare(ctx context.Context, pool *parallel.Pool, diagonal []float64) (Inertia, error) {
	rows := f.matrix.K.Rows()
	if f.factor == nil {
		f.factor, f.reduced = f.analysis.NewFactor(), pages.Make[float64](rows+len(f.kept))
	}
	f.schur.assemble(pool, diagonal)
	values := f.schur.s.Value
	pool.Range(len(values), func(lo, hi int) {
		for p := lo; p < hi; p++ {
			f.entries[p].Value = values[p]
		}
	})
	if f.matrix.CurvedRows > 0 || f.matrix.OmitH != f.omitsH { // only then do the entries change
		f.listKept()
	}
	copy(f.reduced, f.schur.diagonal)
	for k, j := range f.kept {
		f.reduced[rows+k] = -diagonal[j]
	}
	f.factor.Repair = ldl.RepairZeros
	if f.matrix.Convex || !f.traits.Exact {
		f.factor.Repair = ldl.RepairSigns
	}
	if err := f.factor.Factorize(ctx, pool, f.reduced, f.entries); err != nil {
		return Inertia{}, err
	}
	// The factor is of the negated matrix, in which a minimum has a negative pivot for each variable.
	inertia := Inertia{Surplus: f.schur.negatives + len(f.kept) - f.factor.Negatives()}
	inertia.RepairedRows, inertia.RepairedVariables = f.factor.Repairs()
	return inertia, nil
}

func (f *factor) Solve(pool *parallel.Pool, dst, rhs []float64) {
	n, rows := f.matrix.K.Cols, f.matrix.K.Rows()
	if len(f.kept) == 0 {
		f.schur.reduce(pool, dst[n:], rhs)
		f.factor.Solve(pool, dst[n:], dst[n:])
		f.schur.expand(pool, dst, rhs)
		return
	}
	f.schur.reduce(pool, f.reduced, rhs)
	for k, j := range f.kept {
		f.reduced[rows+k] = -rhs[j]
	}
	f.factor.Solve(pool, f.reduced, f.reduced)
	copy(dst[n:], f.reduced[:rows])
	f.schur.expand(pool, dst, rhs)
	for k, j := range f.kept {
		dst[j] = f.reduced[rows+k]
	}
}
