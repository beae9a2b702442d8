package readout

import (
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/load"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/parallel"
)

// A Conflict is a hiapem.Conflict by name, with the members of all ranks in the model's order.
type Conflict struct {
	Rows []string `json:"rows"`
	// Bounds names the variables whose bounds take part, and Limits states those bounds.
	Bounds      []string `json:"bounds"`
	Limits      []string `json:"-"`
	Irreducible bool     `json:"irreducible"`
}

// NameConflict returns nil if found is. It is collective.
func NameConflict(world *parallel.World, m *load.Model, found *hiapem.Conflict, variables int) *Conflict {
	if found == nil {
		return nil
	}
	c := &Conflict{Rows: []string{}, Irreducible: found.Irreducible}
	for _, part := range []struct {
		name    string
		rows    int
		names   []string
		members []int
	}{
		{"A", len(m.Problem.B), m.RowNames.Equalities, found.Y},
		{"G", max(len(m.Problem.HL), len(m.Problem.H)), m.RowNames.Inequalities, found.Z},
	} {
		first, _ := world.Locate(part.rows)
		var own []string
		for _, i := range part.members {
			own = append(own, row{part: part.name, index: first + i, name: entry(part.names, i, "")}.label())
		}
		c.Rows = append(c.Rows, gatherTexts(world, own)...)
	}
	for _, k := range found.W {
		quadratic := row{index: k}
		if k < len(m.RowNames.Quadratics) {
			quadratic.name = m.RowNames.Quadratics[k].Name
		}
		c.Rows = append(c.Rows, quadratic.label())
	}

	first, _ := world.Locate(variables)
	names, limits := []string{}, []string(nil)
	for lower, upper := found.Lower, found.Upper; len(lower)+len(upper) > 0; {
		side, relation, values := &lower, ">=", m.Terms.Lower
		if len(lower) == 0 || len(upper) > 0 && upper[0] < lower[0] {
			side, relation, values = &upper, "<=", m.Terms.Upper
		}
		j := (*side)[0]
		name := VariableName(m, first+j)
		names, limits = append(names, name), append(limits, fmt.Sprintf("%s %s %.10g", name, relation, entry(values, j, math.NaN())))
		*side = (*side)[1:]
	}
	c.Bounds, c.Limits = gatherTexts(world, names), gatherTexts(world, limits)
	return c
}
