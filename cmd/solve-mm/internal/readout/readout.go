// Package readout states a result by variable and by row, with the names and
// signs of the user's own files.
//
// Under MPI each rank holds its own blocks, and everything but the tables is collective.
package readout

import (
	"cmp"
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/load"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Readout is a model evaluated at a point.
type Readout struct {
	world *parallel.World
	model *load.Model
	point hiapem.Point

	slopes     []float64 // of the Lagrangian, without the 1-norm and the bounds
	ax, gx     []float64
	quadratics []float64 // each constraint's terms, without its constant
}

// New evaluates the model at a point, whose absent vectors are zero.
func New(world *parallel.World, pool *parallel.Pool, m *load.Model, at hiapem.Point) *Readout {
	p := &m.Problem
	n := max(len(at.X), len(m.Terms.C))
	if m.Terms.Q != nil {
		_, n = m.Terms.Q.Dims()
	}
	if at.X == nil {
		at.X = make([]float64, n)
	}
	r := &Readout{world: world, model: m, point: at, slopes: make([]float64, n)}
	copy(r.slopes, m.Terms.C)
	work := make([]float64, n)
	if m.Terms.Q != nil {
		m.Terms.Q.Apply(pool, work, at.X)
		r.addSlopes(work)
	}
	r.ax, r.point.Y = r.linear(pool, p.A, at.Y, work)
	r.gx, r.point.Z = r.linear(pool, p.G, at.Z, work)

	r.quadratics = make([]float64, len(p.Quadratics))
	for k, q := range p.Quadratics {
		r.quadratics[k] = r.quadratic(pool, q, entry(at.W, k, 0), work)
	}
	world.Reduce(r.quadratics, nil)
	return r
}

func (r *Readout) addSlopes(more []float64) {
	for j, v := range more {
		r.slopes[j] += v
	}
}

func (r *Readout) linear(pool *parallel.Pool, m operator.Operator, given, work []float64) (values, multipliers []float64) {
	if m == nil {
		return nil, nil
	}
	rows, _ := m.Dims()
	if values, multipliers = make([]float64, rows), given; len(given) == 0 {
		multipliers = make([]float64, rows)
	}
	m.Apply(pool, values, r.point.X)
	m.ApplyT(pool, work, multipliers)
	r.addSlopes(work)
	return values, multipliers
}

// quadratic returns this rank's share of q's terms.
func (r *Readout) quadratic(pool *parallel.Pool, q hiapem.QuadraticConstraint, w float64, work []float64) (value float64) {
	v := r.point.X
	if q.Vars != nil {
		v = make([]float64, len(q.Vars))
		for k, j := range q.Vars {
			v[k] = r.point.X[j]
		}
	}
	qv := work[:len(v)]
	if clear(qv); q.Q != nil {
		q.Q.Apply(pool, qv, v)
	}
	for k := range v {
		c, j := entry(q.C, k, 0), k
		if q.Vars != nil {
			j = q.Vars[k]
		}
		slope := qv[k] + c
		value += v[k] * (qv[k]/2 + c)
		r.slopes[j] += w * slope
	}
	return value
}

// entry returns v[k], or absent if v does not reach that far.
func entry[T float64 | string](v []T, k int, absent T) T {
	if k < len(v) {
		return v[k]
	}
	return absent
}

// bounds returns those of variable j.
func (r *Readout) bounds(j int) (lower, upper float64) {
	return entry(r.model.Terms.Lower, j, math.Inf(-1)), entry(r.model.Terms.Upper, j, math.Inf(1))
}

// reducedCost is the slope of the minimisation's Lagrangian in variable j. At the
// kink of the 1-norm it is the slope into the bounds, or else the least of them.
func (r *Readout) reducedCost(j int) float64 {
	x, slope, l1 := r.point.X[j], r.slopes[j], r.model.Terms.L1
	switch lower, upper := r.bounds(j); {
	case x > 0 || x == 0 && lower == 0:
		return slope + l1
	case x < 0 || upper == 0:
		return slope - l1
	}
	return slope - min(max(slope, -l1), l1)
}

// A row is one constraint, lower ≤ value ≤ upper, in the solver's signs.
type row struct {
	part                string // "A" or "G", or "" for a quadratic constraint
	index               int    // in the whole part
	name                string // empty if the files give none
	negated             bool   // the file's row is minus this one
	lower, value, upper float64
	multiplier          float64
}

// rows visits this rank's rows: those of A, of G, and then the quadratic ones.
// local is the row's position in this rank's block of its part.
func (r *Readout) rows(visit func(local int, row row)) {
	p, names := &r.model.Problem, &r.model.RowNames
	firstA, _ := r.world.Locate(len(r.ax))
	firstG, _ := r.world.Locate(len(r.gx))
	for i, value := range r.ax {
		visit(i, row{part: "A", index: firstA + i, name: entry(names.Equalities, i, ""),
			lower: p.B[i], value: value, upper: p.B[i], multiplier: r.point.Y[i]})
	}
	for i, value := range r.gx {
		visit(i, row{part: "G", index: firstG + i, name: entry(names.Inequalities, i, ""),
			lower: entry(p.HL, i, math.Inf(-1)), value: value, upper: entry(p.H, i, math.Inf(1)), multiplier: r.point.Z[i]})
	}
	if r.world.Rank() > 0 {
		return // every rank has the same quadratic constraints
	}
	for k, q := range p.Quadratics {
		next := row{index: k, lower: math.Inf(-1), value: r.quadratics[k], upper: -q.D, multiplier: entry(r.point.W, k, 0)}
		if q.Equality {
			next.lower = next.upper
		}
		if k < len(names.Quadratics) {
			next.name, next.negated = names.Quadratics[k].Name, names.Quadratics[k].Negated
		}
		visit(k, next)
	}
}

// label is the row's name, or else its number from 1.
func (w row) label() string {
	if w.part == "" {
		return cmp.Or(w.name, fmt.Sprintf("quadratic constraint %d", w.index+1))
	}
	return cmp.Or(w.name, fmt.Sprintf("row %d of %s", w.index+1, w.part))
}

// pressed returns the side that a multiplier or a weight of this sign belongs to.
func (w row) pressed(sign float64) float64 {
	if sign < 0 {
		return w.lower
	}
	return w.upper
}

// VariableName is the model's name for variable j of the whole problem, or else x1, x2, ….
func VariableName(m *load.Model, j int) string {
	if j < len(m.VariableNames) {
		return m.VariableNames[j]
	}
	return fmt.Sprintf("x%d", j+1)
}
