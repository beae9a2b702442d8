package newton

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/linalg/ldl"
	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/solver/clock"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/internal/solver/scaling"
	"github.com/sparseopt/sparseopt/internal/solver/structure"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// Repeated entries add up.
type Entry = ldl.Entry

// Quadratic is the convex constraint ½vᵀQv + Cᵀv + D ≤ 0 on v = x[Vars].
type Quadratic struct {
	Q    []Entry // lower triangle, indexing v
	Vars []int   // nil means every variable
	C    []float64
	D    float64
}

// program is to minimise ½xᵀQx + Cᵀx subject to Lo ≤ Kx ≤ Hi, the Quadratics
// and Lower ≤ x ≤ Upper.
type program struct {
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

func storedOperator(t testing.TB, rows, cols int, entries []Entry, mirror bool) operator.Operator {
	t.Helper()
	if rows == 0 || mirror && entries == nil {
		return nil
	}
	matrix := sparse.NewDOK(rows, cols)
	for _, e := range entries {
		i, j := int(e.Row), int(e.Col)
		if matrix.Set(i, j, matrix.At(i, j)+e.Value); mirror {
			matrix.Set(j, i, matrix.At(i, j))
		}
	}
	op, err := operator.CSR(matrix.ToCSR())
	if err != nil {
		t.Fatal(err)
	}
	return op
}

type linearSolver func(context.Context, *parallel.Pool, *saddlepoint.Matrix, int) (saddlepoint.Solver, error)

// begin returns a Solver that is ready for its first Step.
func (p *program) begin(t testing.TB, pool *parallel.Pool, build linearSolver) *Solver {
	t.Helper()
	n := len(p.C)
	spec := model.Spec{N: n, Q: storedOperator(t, n, n, p.Q, true), C: p.C, Prox: prox.Box{Lower: p.Lower, Upper: p.Upper}}
	spec.G, spec.HL, spec.H = storedOperator(t, len(p.Lo), n, p.K, false), p.Lo, p.Hi
	for _, q := range p.Quadratics {
		spec.Quadratics = append(spec.Quadratics, model.Quadratic{Q: storedOperator(t, q.size(n), q.size(n), q.Q, true), Vars: q.Vars, C: q.C, D: q.D})
	}
	m, err := model.New(spec, nil)
	if err != nil {
		t.Fatal(err)
	}
	e := model.NewEvaluator(m, pool)
	at := m.NewPoint()
	prox.Enter(m.Prox, at.X)
	e.Evaluate(at)
	scales, err := scaling.New(e, clock.New(t.Context(), nil), at)
	if err != nil {
		t.Fatal(err)
	}
	entries := structure.NewWorkspace(e, scales.Entries, structure.NewtonSteps, structure.Limits{}).Entries()
	backEnd, err := build(t.Context(), pool, entries.Matrix, math.MaxInt32)
	if err != nil {
		t.Fatal(err)
	}
	s := New(Problem{Eval: e, Entries: entries, SquaredScales: scales.SquaredScales, SquaredRowNorms: scales.SquaredRowNorms}, backEnd)
	s.Begin(ColdPath, true)
	if !isConvex(p) {
		s.Begin(LineSearch, false)
	}
	return s
}

// run shows judge the candidates of the whole course, and its iterates too.
func (s *Solver) run(ctx context.Context, start []float64, judge Judge) {
	x, u := make([]float64, s.nw.n), make([]float64, s.nw.size-s.nw.n)
	copy(x, start)
	s.nw.Eval.Model.Box.Map(x, slices.Clone(x), 0)
	for outcome := Stayed; outcome == Stayed || outcome == Moved; {
		outcome = s.Step(ctx, x, u, judge)
		if outcome == Moved {
			s.face.locate(s.closes)
		}
		if outcome == Moved && s.face.show(s.nw.xu, judge) {
			return
		}
	}
}
