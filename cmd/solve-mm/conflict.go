package main

import "github.com/sparseopt/sparseopt/cmd/solve-mm/internal/readout"

// mostInConflict is how many rows, and how many bounds, of a conflict the summary names.
const mostInConflict = 10

// describeConflict returns the summary's lines on a conflict.
func describeConflict(c *readout.Conflict) []string {
	var lines []string
	for _, part := range []struct {
		label string
		names []string
	}{{"rows: ", c.Rows}, {"bounds: ", c.Limits}} {
		shown := min(len(part.names), mostInConflict)
		for _, line := range listed(part.names[:shown:shown], len(part.names)-shown) {
			lines = append(lines, part.label+line)
		}
	}
	verdict := "irreducible: without any one of these, the others can be met"
	if !c.Irreducible {
		verdict = "not reduced fully: some of these may have no part in it"
	}
	if max(len(c.Rows), len(c.Limits)) > mostInConflict {
		verdict += "; -json lists them all"
	}
	return append(lines, verdict)
}
