package readout

import (
	"fmt"
	"slices"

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
	p, names := &m.Problem, &m.RowNames
	c := &Conflict{Rows: []string{}, Bounds: []string{}, Irreducible: found.Irreducible}
	c.addLinear(world, "A", len(p.B), names.Equalities, found.Y)
	c.addLinear(world, "G", max(len(p.HL), len(p.H)), names.Inequalities, found.Z)
	for _, k := range found.W {
		quadratic := row{index: k}
		if k < len(names.Quadratics) {
			quadratic.name = names.Quadratics[k].Name
		}
		c.Rows = append(c.Rows, quadratic.label())
	}

	first, _ := world.Locate(variables)
	var bounded, limits []string
	for _, j := range slices.Sorted(slices.Values(slices.Concat(found.Lower, found.Upper))) {
		name, relation, bounds := VariableName(m, first+j), "<=", m.Terms.Upper
		if _, below := slices.BinarySearch(found.Lower, j); below {
			relation, bounds = ">=", m.Terms.Lower
		}
		bounded, limits = append(bounded, name), append(limits, fmt.Sprintf("%s %s %.10g", name, relation, bounds[j]))
	}
	c.Bounds, c.Limits = append(c.Bounds, gatherTexts(world, bounded)...), gatherTexts(world, limits)
	return c
}

// addLinear takes the members among this rank's rows of a part.
func (c *Conflict) addLinear(world *parallel.World, part string, rows int, names []string, members []int) {
	first, _ := world.Locate(rows)
	var labels []string
	for _, i := range members {
		labels = append(labels, row{part: part, index: first + i, name: entry(names, i, "")}.label())
	}
	c.Rows = append(c.Rows, gatherTexts(world, labels)...)
}
