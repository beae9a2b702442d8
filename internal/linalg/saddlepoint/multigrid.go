package saddlepoint

import (
	"context"

	"github.com/sparseopt/sparseopt/internal/linalg/csr"
	"github.com/sparseopt/sparseopt/internal/linalg/multigrid"
	"github.com/sparseopt/sparseopt/internal/linalg/pages"
	"github.com/sparseopt/sparseopt/parallel"
)

// The work of package multigrid, as a multiple of the entries of its matrix.
const (
	setupWork = 12
	cycleWork = 3
)

func multigridTraits(name string, m *csr.Matrix, cycles float64) Traits {
	entries := float64(len(m.Value) + m.Rows())
	return Traits{Name: name, PrepareWork: setupWork * entries, SolveWork: cycles * cycleWork * entries}
}

// LaplacianSlack is the share of a Laplacian's weight that may have the wrong sign.
// Finite elements on obtuse triangles have a few such entries.
const LaplacianSlack = 0.1

// Laplacian reports whether a symmetric matrix is like a graph's Laplacian, and so
// suits multigrid: nearly all that lies off its diagonal is negative.
func Laplacian(offDiagonal *csr.Matrix) bool {
	var positive, negative float64
	for _, v := range offDiagonal.Value {
		positive, negative = positive+max(v, 0), negative-min(v, 0)
	}
	return positive < LaplacianSlack*negative
}

type primalMultigrid struct {
	h      *csr.Matrix
	levels multigrid.Hierarchy
}

// Primal returns the Solver that is multigrid on H + D, for a matrix with no rows
// and a Laplacian H.
func Primal(m *Matrix) Solver { return &primalMultigrid{h: m.H} }

func (p *primalMultigrid) Traits() Traits {
	traits := multigridTraits("multigrid", p.h, 1)
	traits.HoldsH = true
	return traits
}

func (p *primalMultigrid) Prepare(ctx context.Context, pool *parallel.Pool, diagonal []float64) (Inertia, error) {
	p.levels.Setup(pool, p.h, diagonal)
	return Inertia{}, ctx.Err()
}

func (p *primalMultigrid) Solve(pool *parallel.Pool, dst, rhs []float64) {
	p.levels.Apply(pool, dst, rhs)
}

type dualMultigrid struct {
	schur   *schur
	levels  multigrid.Hierarchy
	reduced []float64
}

// Network returns the Solver that is Rows with multigrid in place of the factor.
// It returns nil unless K is a graph's incidence matrix, up to the scales of its
// columns, which makes K D⁻¹Kᵀ a Laplacian.
func Network(pool *parallel.Pool, m *Matrix) Solver {
	for j := range m.KT.Rows() {
		if _, values := m.KT.Row(j); len(values) > 2 || len(values) == 2 && values[0] != -values[1] {
			return nil
		}
	}
	return &dualMultigrid{schur: newSchur(pool, m, make([]bool, m.K.Cols), false), reduced: pages.Make[float64](m.K.Rows())}
}

func (d *dualMultigrid) Traits() Traits {
	traits := multigridTraits("row multigrid", d.schur.s, 1)
	assembly, solve := d.schur.work()
	traits.PrepareWork, traits.SolveWork = traits.PrepareWork+2*assembly, traits.SolveWork+solve
	return traits
}

func (d *dualMultigrid) Prepare(ctx context.Context, pool *parallel.Pool, diagonal []float64) (Inertia, error) {
	d.schur.assemble(pool, diagonal)
	d.levels.Setup(pool, d.schur.s, d.schur.diagonal)
	return Inertia{}, ctx.Err()
}

func (d *dualMultigrid) Solve(pool *parallel.Pool, dst, rhs []float64) {
	d.schur.reduce(pool, d.reduced, rhs)
	d.levels.Apply(pool, dst[len(d.schur.inverse):], d.reduced)
	d.schur.expand(pool, dst, rhs)
}
