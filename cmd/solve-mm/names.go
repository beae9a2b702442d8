package main

import (
	"strings"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/readout"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/solution"
	"github.com/sparseopt/sparseopt/hiapem"
)

// causes are the lines of the summary that name what kept a problem from being solved.
type causes struct {
	label string
	lines []string
}

// readOut finds the causes, and returns the tables of a model that has names. It is collective.
func (j *job) readOut() (tables solution.Tables) {
	res := j.result
	named := j.out != "" && j.model.VariableNames != nil
	if res.Status == hiapem.Solved && !named {
		return tables
	}
	pool := j.world.NewPool(j.settings.Threads)
	defer pool.Close()
	point := res.Point
	if j.check != "" {
		point = j.model.Point
	}
	r := readout.New(j.world, pool, j.model, point)
	switch res.Status {
	case hiapem.Solved:
	case hiapem.Infeasible:
		j.causes = causes{"Conflict", describeConflict(j.report.Conflict)}
	case hiapem.Unbounded:
		j.causes = causes{"Ray", listed(r.Runaways(res.Certificate.X))}
	default:
		j.causes = causes{"Furthest", r.Furthest(res.KKT)}
	}
	if named {
		tables.Variables, tables.Rows = r.WriteVariables, r.WriteRows
	}
	return tables
}

// listed joins names into one line, or into none if there are none.
func listed(names []string, others int) []string {
	if len(names) == 0 {
		return nil
	}
	if others > 0 {
		names = append(names, "and "+counted(others, "other", "others"))
	}
	return []string{strings.Join(names, ", ")}
}
