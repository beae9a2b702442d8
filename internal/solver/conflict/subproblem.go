package conflict

import (
	"cmp"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/internal/solver/ending"
	"github.com/sparseopt/sparseopt/internal/solver/model"
	"github.com/sparseopt/sparseopt/internal/solver/prox"
	"github.com/sparseopt/sparseopt/operator"
)

// A subproblem has some of the members, and no objective.
type subproblem struct {
	spec model.Spec
	// variables and rows hold the index in the whole problem of each of this rank's.
	variables, rows []int
}

// holdsBounds reports whether every bound must stay: closures are never called outside them.
func (s *search) holdsBounds() bool {
	return s.Model.Box == nil || slices.ContainsFunc(s.members, func(m member) bool { return s.numbering.kindOf(m.number) == closureRows })
}

// solveWithout solves for the members but those given. If they still conflict, it replaces the proof.
func (s *search) solveWithout(dropped []member) (ending.Status, error) {
	slices.SortFunc(dropped, byNumber)
	var kept [kinds][]member
	var count int
	for _, m := range s.members {
		if _, gone := slices.BinarySearchFunc(dropped, m, byNumber); !gone {
			kind := s.numbering.kindOf(m.number)
			kept[kind] = append(kept[kind], m)
			count++
		}
	}
	if count == len(kept[bounds]) {
		return ending.Solved, nil
	}
	sub, box, err := s.newSubproblem(kept)
	if err != nil {
		return "", err
	}
	m, err := model.New(sub.spec, s.Model.World)
	if err != nil {
		return "", err
	}
	// One hard solve must leave something for the others.
	pass := passOver(m)
	limit := s.budget.left / (2 * pass)
	if limit < setupIterations {
		return "", errSpent
	}
	answer, err := s.Solve(m, picked(s.proof.at.X, sub.variables), Limits{limit, limit / factorIterations})
	if err != nil {
		return "", err
	}
	if answer.Status == ending.Infeasible {
		x, weights := slices.Clone(s.proof.at.X), make([]float64, s.Model.Rows())
		scatter(x, sub.variables, answer.X)
		scatter(weights, sub.rows, answer.Weights)
		s.proof = s.readCertificate(x, weights, box)
	}
	return answer.Status, cmp.Or(s.Clock.Check(), s.budget.spend(pass*iterationsOf(m.World, answer)))
}

// newSubproblem also returns its bounds on all the variables, which are nil unless h is a box.
func (s *search) newSubproblem(kept [kinds][]member) (sub *subproblem, box *prox.Separable, err error) {
	linear := slices.Concat(kept[rowsOfA], kept[rowsOfG])
	if err := s.fetchNormals(linear); err != nil {
		return nil, nil, err
	}
	sub = &subproblem{variables: s.variablesOf(linear, kept[quadraticRows])}
	sub.spec = model.Spec{N: len(sub.variables), C: make([]float64, len(sub.variables)), Prox: s.Term}
	box = s.boxOf(kept[bounds])
	if box != nil {
		var own prox.Box
		for _, j := range sub.variables {
			own.Lower, own.Upper = append(own.Lower, box.Lower.At(j)), append(own.Upper, box.Upper.At(j))
		}
		sub.spec.Prox = own
	}
	err = s.addLinear(sub, linear)
	s.addClosures(sub, kept[closureRows])
	s.addQuadratics(sub, kept[quadraticRows])
	return sub, box, err
}

// variablesOf returns those that the rows hold, so that a small conflict in a large problem is
// cheap to test. It returns all where they cannot be told apart, or lie on several ranks.
func (s *search) variablesOf(linear, quadratics []member) (variables []int) {
	all := s.holdsBounds() || s.Model.World.Size() > 1
	for _, m := range linear {
		for _, t := range s.normals[m.number].terms {
			variables = append(variables, t.variable)
		}
	}
	for _, m := range quadratics {
		quad := s.quadratic(m)
		all = all || quad.Vars == nil
		variables = append(variables, quad.Vars...)
	}
	if all || len(variables) == 0 {
		variables = make([]int, s.Model.N)
		for j := range variables {
			variables[j] = j
		}
	}
	slices.Sort(variables)
	return slices.Compact(variables)
}

func (s *search) quadratic(m member) model.Quadratic {
	return s.Model.Quads[m.number-s.numbering[quadraticRows].first]
}

func (s *search) boxOf(kept []member) *prox.Separable {
	if s.holdsBounds() {
		return s.Model.Box
	}
	lower, upper := vec.Fill(make([]float64, s.Model.N), math.Inf(-1)), vec.Fill(make([]float64, s.Model.N), math.Inf(1))
	for _, m := range kept {
		if j, own := s.numbering.local(m.number); own {
			lower[j], upper[j] = m.lo, m.hi
		}
	}
	box := *s.Model.Box
	box.Lower, box.Upper = vec.NewField(lower), vec.NewField(upper)
	return &box
}

// addLinear stores the rows, also those of an operator that hides its entries.
func (s *search) addLinear(sub *subproblem, rows []member) (err error) {
	if len(rows) == 0 {
		return nil
	}
	world, spec := s.Model.World, &sub.spec
	starts, columns, slopes := []int{0}, []int(nil), []float64(nil)
	for _, m := range rows {
		i, own := s.numbering.local(m.number)
		if !own {
			continue
		}
		for _, t := range s.normals[m.number].terms {
			column := t.variable
			if world.Size() == 1 {
				column, _ = slices.BinarySearch(sub.variables, column)
			}
			columns, slopes = append(columns, column), append(slopes, t.slope)
		}
		starts, sub.rows = append(starts, len(columns)), append(sub.rows, i)
		spec.HL, spec.H = append(spec.HL, m.lo), append(spec.H, m.hi)
	}
	_, total := world.Locate(spec.N)
	spec.G, err = operator.Distributed(world, sparse.NewCSR(len(spec.H), total, starts, columns, slopes), spec.N)
	return err
}

func (s *search) addClosures(sub *subproblem, rows []member) {
	m := s.Model
	whole := slices.IndexFunc(m.Closures, func(c model.Closures) bool { return c.Name == "Constraints" })
	if len(rows) == 0 || whole < 0 {
		return
	}
	var chosen []int
	for _, row := range rows {
		if i, own := s.numbering.local(row.number); own {
			chosen, sub.rows = append(chosen, i-m.EndLinear), append(sub.rows, i)
		}
	}
	all, byRow := m.Closures[whole], make([]float64, m.EndConvex-m.EndLinear)
	sub.spec.ConstraintCount = len(chosen)
	sub.spec.Constraints = model.Closures{
		Name: all.Name,
		Values: func(dst, x []float64) {
			all.Values(byRow, x)
			for k, i := range chosen {
				dst[k] = byRow[i]
			}
		},
		JacobianT: func(dst, x, w []float64) {
			clear(byRow)
			scatter(byRow, chosen, w)
			all.JacobianT(dst, x, byRow)
		},
	}
}

func (s *search) addQuadratics(sub *subproblem, rows []member) {
	for _, m := range rows {
		quad := s.quadratic(m)
		quad.Vars = slices.Clone(quad.Vars)
		for k, j := range quad.Vars {
			quad.Vars[k], _ = slices.BinarySearch(sub.variables, j)
		}
		sub.spec.Quadratics, sub.rows = append(sub.spec.Quadratics, quad), append(sub.rows, quad.Row)
	}
}

func picked(v []float64, indices []int) []float64 {
	part := make([]float64, len(indices))
	for k, i := range indices {
		part[k] = v[i]
	}
	return part
}

func scatter(dst []float64, indices []int, part []float64) {
	for k, i := range indices {
		dst[i] = part[k]
	}
}
