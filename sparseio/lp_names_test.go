package sparseio_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/sparseio"
)

const byGurobi = "\\ Model m\n\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"

// program returns an LP file that ends in its rows, or in whatever sections follow them.
func program(objective, rows string) string {
	return "Minimize\n" + objective + "\nSubject To\n" + rows + "\nEnd\n"
}

func TestNamesInLPAreReadAsTheirWriterMeansThem(t *testing.T) {
	for _, c := range []struct{ text, variables, model, warning string }{
		{byGurobi + program(" 2 north-east + 3 north-west", " need-all: north-east - north-west >= -4\nBounds\n 1e-1 <= north-west <= 1e+30"),
			"north-east north-west", "c[2 3] 0; Anil b[]; G[1 -1] [-4] [+Inf]; x [0 0.1] [+Inf +Inf]", ""},
		{byGurobi + program(" a->b + 2 t+1 - 1_x + [ 2 a->b ^2 ] / 2", " a<=b:1: 3 1_x + x[1]-[2] = 1\nSemi-continuous"),
			"a->b t+1 1_x x[1]-[2]", "Q[2 0 0 0; 0 0 0 0; 0 0 0 0; 0 0 0 0] c[1 2 -1 0] 0; A[0 0 3 1] b[1]", ""},
		{strings.ReplaceAll(byGurobi+program(" a-b", " r: a-b >= 1"), " ", "\u00a0"), "a-b", "G[1]", ""},
		{byGurobi + program(" a + b + 2 a-b", " r: a-b >= 1"), "a b a-b", "G[0 0 1]", `line 4: "a-b" is read as one name`},
		{byGurobi + program(" x + y", " edited: x-y>=1\n too: 3x - y >= 2"), "x y", "G[1 -1; 3 -1]", ""},
		{program(" x + y", " up-to: x-y >= 1\n x-y <= 2\n x-1 >= 0"), "x y", "G[1 -1; 1 -1; 1 0] [1 -Inf 1]", ""},
		{program(" x-y", " x-y >= -1"), "x y", "c[1 -1]", ""},
		{program(" x + y", " x-slack >= 1"), "x y slack", "G[1 0 -1]", `line 4: "x-slack" is read as a difference`},

		{program(" x", " x >= 4\n end - x >= 1\n x <= 9"), "x end", "G[1 0; -1 1; 1 0]", ""},
		{program(" x", "x >= 4\nst - x >= 1\nbin + x >= 2\nbound - 2 x >= 3\nmax + x >= 4"), "x st bin bound max",
			"G[1 0 0 0 0; -1 1 0 0 0; 1 0 1 0 0; -2 0 0 1 0; 1 0 0 0 1]", ""},
		{program(" st - x", " x +\n end\n >= 1"), "st x end", "c[1 -1 0] 0; Anil b[]; G[0 1 1]", ""},
		{"min x + 7\n st - x >= -4\nbounds -5 <= x <= 5\nend", "x", "c[1] 7; Anil b[]; G[-1] [-4] [+Inf]; x [-5] [5]", ""},
		{"min - x\nst - x\n >= -4\nend", "x", "c[-1] 0; Anil b[]; G[-1] [-4]", ""},
	} {
		m := readAny(t, c.text)
		warnings := strings.Join(m.Warnings, "")
		if strings.Join(m.VariableNames, " ") != c.variables || !strings.Contains(describe(m), c.model) ||
			!strings.HasPrefix(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("got %q, %s and %q from\n%s", m.VariableNames, describe(m), m.Warnings, c.text)
		}
	}
}

func TestAmbiguousLPIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		program(" 2 to-east + 3 to-west", " to-east + to-west >= 4"): `f:2: "to-east" may be one name or a difference`,
		program(" 2 ship-1 + 3 ship-2", " ship-1 + ship-2 >= 4"):     `f:2: "ship-1" may be one name`,
		program(" x", "Bounds\n 0 <= to-east <= 4"):                  `f:5: "to-east" may be one name`,
		byGurobi + program(" x + y", " x-2y >= 1"):                   `f:6: "x-2y" is one name to Gurobi`,
		byGurobi + program(" 3x", " x >= 1"):                         `f:4: "3x" is one name to Gurobi`,
		program(" x", " x >= 4\n end\n - x >= 1"):                    "f:5: the model goes on after this End, up to another at line 7",
		program(" x", " x >= 4\n st\n - x >= 1"):                     `f:5: "st" may be a heading or a variable`,
		program(" x + bin", "Generals\nbin\nx"):                      `f:5: "bin" may be a heading or a variable`,
	} {
		_, err := sparseio.ReadModel(t.Context(), strings.NewReader(text), &sparseio.Options{Name: "f", Relax: true})
		checkRefusal(t, err, want)
	}
}

func TestRowsOfOneLabelGetNamesOfTheirOwn(t *testing.T) {
	m := readAny(t, program(" x", " c: x >= 1\n c#2: x >= 2\n c: x >= 3\n c: x >= 4"))
	if !slices.Equal(m.InequalityNames, []string{"c", "c#2", "c#3", "c#4"}) || !slices.Equal(m.HL, []float64{1, 2, 3, 4}) || len(m.Notes) != 1 {
		t.Errorf("got %q, %v and %q", m.InequalityNames, m.HL, m.Notes)
	}
}

func TestOnlyLPMayHaveLongLines(t *testing.T) {
	const terms = 70_000
	var sum strings.Builder
	for k := range terms {
		fmt.Fprintf(&sum, " + %d variable_%[1]d", k)
	}
	for _, heading := range []string{"minimize\nobj:", "minimize obj:"} {
		if m := readAny(t, heading+sum.String()+"\nEnd"); len(m.C) != terms || m.C[terms-1] != terms-1 {
			t.Errorf("%q: got %d costs", heading, len(m.C))
		}
	}
	_, err := sparseio.ReadModel(t.Context(), strings.NewReader("NAME"+sum.String()), named)
	checkRefusal(t, err, "f:1: the line is longer than the limit of 1048576 bytes")
}
