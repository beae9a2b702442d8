package sparseio_test

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/sparseio"
)

// lpForm is the model of freeForm.
const lpForm = `\Problem name: small
Minimize
 cost: 1.5 x + 7 + [ 4 x ^ 2 - 2 x * y ] / 2
Subject To
 mix: x - y = 3
 floor: 2 x >= 4
Bounds
 y <= 8
End
`

func editedLP(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(lpForm) }

func readAny(t *testing.T, text string) *sparseio.Model {
	t.Helper()
	m, err := sparseio.ReadModel(t.Context(), strings.NewReader(text), &sparseio.Options{AllowTwoSided: true})
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return m
}

func TestEveryDialectOfLPGivesTheSameModel(t *testing.T) {
	want := describe(readModel(t, freeForm))
	for name, text := range map[string]string{
		"MPS":           freeForm,
		"CPLEX":         lpForm,
		"no comment":    editedLP(`\Problem name: small`, ""),
		"gzip":          gzipped(t, lpForm),
		"Windows":       wide("\ufeff"+editedLP("\n", "\r\n"), binary.LittleEndian),
		"no spaces":     editedLP("Subject To", "ST", " ", ""),
		"odd spaces":    editedLP(" ", "\u00a0\t"),
		"a word a line": editedLP(" name: small", "", "Subject To", "such that", " ", "\n"),
		"no labels":     editedLP("cost:", "", "mix:", "", "floor:", ""),
		"numbered rows": editedLP("mix", "1", "floor", "2a"),
		"Gurobi":        editedLP(" x", " x[0,-1]", " y", " y[a]", "^ 2", "^2", "End", "Binaries\nGenerals\nEnd"),
		"GLPK":          editedLP(" x", " ~x(1,a/b)", "1.5", "+ 1.5", "y <=", "0 <= y <="),
		"keyword names": editedLP(" x", " end", " y", " bin", "mix", "st", "floor", "bounds"),
		"exponents":     editedLP("1.5 x", "15e-1e", "2 x >", ".2E+1e >", " x", " e", "2 x * y", "2d1 * e", " y", " d1"),
		"repeats":       editedLP("1.5 x", "x + - 2 x - -2.5 x", "- 2 x * y ] / 2", "- y * x ] / 2 - [ 0.5 x * y ]"),
		"reversed":      editedLP("2 x >= 4", "4 =< 2 x", "y <= 8", "8 >= y", "y = 3", "y + 1 = 4"),
		"lazy":          editedLP(" floor", "Lazy Constraints\n floor", "End", "Semi-Continuous\nSOS\nEnd\n\\ notes\nEnd"),
		"Pyomo": "\\* Source *\\\n\nmin \ncost:\n+1.5 x\n+7\n+ [\n+4 x ^ 2\n-2 x * y\n] / 2\n\ns.t.\n\nc_e_mix_:\n+1 x\n-1 y\n= 3\n\n" +
			"c_l_floor_:\n+2 x\n>= 4\n\nbounds\n   -0 <= x <= +inf\n   0 <= y <= 8\nend\n",
	} {
		if m := readAny(t, text); describe(m) != want || m.Maximize || len(m.Notes)+len(m.Warnings) > 0 {
			t.Errorf("%s: got %s %q", name, describe(m), m.Notes)
		}
	}
	m := readAny(t, editedLP("floor:", ""))
	if got := slices.Concat([]string{m.Name}, m.VariableNames, m.EqualityNames, m.InequalityNames); !slices.Equal(got, []string{"small", "x", "y", "mix", "R2"}) {
		t.Errorf("got the names %q", got)
	}
}

func TestMeaningOfLP(t *testing.T) {
	for _, c := range [][]string{
		{"Q[-4 1; 1 0] c[-1.5 0] -7;", "Minimize", "MAX"},
		{"Q[8 -2; -2 0]", " / 2", ""},
		{"Qnil c[0 0] 0;", "1.5 x + 7 + [ 4 x ^ 2 - 2 x * y ] / 2", ""},
		{"G[2 0] [-0.1] [0.2];", "2 x >= 4", "-0.1 <= 2 x <= 0.2"},
		{"G[2 0] [3] [8];", "2 x >= 4", "9 >= 2 x + 1 >= 4"},
		{"G[2 0] [-Inf] [4];", "2 x >= 4", "-inf <= 2 x <= 4"},
		{"G[2 0] [-Inf] [+Inf];", ">= 4", ">= -1e30"},
		{"G[0 0] [-1] [+Inf];", "2 x >= 4", ">= -1"},
		{"x [0 0] [+Inf -8];", "<= 8", "<= -8"},
		{"x [-Inf 2] [+Inf 2];", "y <= 8", "x Free\n y = 2"},
		{"x [0 -Inf] [+Inf 8];", "y <= 8", "y <= 8\n y Free"},
		{"x [0 -Inf] [+Inf +Inf];", "y <= 8", "-Infinity <= y <= 1e999"},
		{"x [0 0 1] [+Inf +Inf +Inf];", "y <= 8", "z >= 1"},
		{"floor[0 1] [0 0; 0 6] [-2 0] 4;", "2 x >=", "2 x - [ 3 y ^ 2 ] >="},
		{"floor[0 1] [0 2; 2 0] [0 0] -4;", "2 x >=", "[ 2 x * y ] <="},
		{"floor[0] [2] [0] -4; floor[0] [-2] [0] 1;", "2 x >=", "1 <= [ x * x ] <="},
	} {
		if got := describe(readAny(t, editedLP(c[1:]...))); !strings.Contains(got, c[0]) {
			t.Errorf("%q: got %s, want %s", c[1:], got, c[0])
		}
	}
}

func TestBadLPIsRefused(t *testing.T) {
	packed := gzipped(t, lpForm)
	for _, c := range [][]string{
		{"f: the file ends before End", "End", ""},
		{"f: the model has no variables", lpForm, "Minimize\nEnd"},
		{"f: ", lpForm, packed[:len(packed)-4]},
		{"f:1: this is lp_solve's", lpForm, "max: 3x;"},
		{`f:2: want Minimize or Maximize, not "Minimze"`, "Minimize", "Minimze"},
		{`f:3: "1,5" has a comma`, "1.5", "1,5"},
		{`f:3: "1.5.1" is not a number`, "1.5", "1.5.1"},
		{"f:3: a coefficient or constant is too large", "1.5", "1e999"},
		{"f:3: a coefficient or constant is too large", "4 x", "1e308 x", " / 2", ""},
		{"f:3: a coefficient is infinite", "1.5", "inf"},
		{`f:3: want a variable or a finite number, not "nan"`, "+ 7", "+ nan"},
		{"f:3: want the power 2", "^ 2", "^ 3"},
		{"f:3: want 2 after ] /", "/ 2", "/ 0"},
		{"f:3: want * or ^", "x * y", "x"},
		{"f:4: want +, - or ]", "] / 2", ""},
		{`f:5: "*" may stand only in a quadratic term`, "x - y", "x * y"},
		{`f:5: want +, -, <=, >= or =, not "y"`, "x - y", "x y"},
		{`f:5: want a number, not "y"`, "= 3", "= y"},
		{"f:5: want the row to end", "= 3", "= 3 y"},
		{"f:5: indicator constraints", "= 3", "= 1 -> x <= 2"},
		{`f:5: the row "mix" cannot have an infinite`, "= 3", "= 1e30"},
		{`f:5: the row "mix" is a quadratic equality`, "x - y", "[ x ^ 2 ]"},
		{"f:6: the two relations", "2 x >=", "1 <= x >="},
		{`f:6: the sides of the row "floor" cross`, "2 x >=", "5 <= x <="},
		{"f:6: the line holds a control character", "floor", "\x00"},
		{"f:7: there can be only one objective", "Bounds", "Maximize"},
		{`f:8: the variable "y" cannot lie`, "<= 8", ">= inf"},
		{`f:10: the variable "y" is integer`, "End", "Generals\n y\nEnd"},
		{`f:10: the variable "bin" is integer`, " y", " bin", "End", "Generals\n bin\nEnd"},
		{`f:9: the variable "y" is binary`, "End", "Binary y\nEnd"},
		{`f:10: the variable "y" is semi-continuous`, "End", "Semi-continuous\n y\nEnd"},
		{"f:9: the section SOS is not supported", "End", "SOS\n s: S1 :: x:1 y:2\nEnd"},
		{"f:9: the section General Constraints is not", "End", "General Constraints\n g: x = ABS ( y )\nEnd"},
	} {
		_, err := sparseio.ReadModel(t.Context(), strings.NewReader(editedLP(c[1:]...)), named)
		checkRefusal(t, err, c[0])
	}
	_, err := sparseio.ReadQPS(t.Context(), strings.NewReader(lpForm), named)
	checkRefusal(t, err, "f:1: this looks like LP format")

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sparseio.ReadModel(ctx, strings.NewReader(lpForm), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v from a cancelled read", err)
	}
}

func TestReadersTellOfTheirChoices(t *testing.T) {
	const unchanged = "c[1.5 0] 7; A[1 -1] b[3]; G[2 0] [4] [+Inf]; x [0 0] [+Inf 8];"
	for _, c := range []struct{ text, model, note, warning string }{
		{"*SENSE:Maximize\n" + freeForm, "c[-1.5 0]", "is maximised", ""},
		{"*SENSE:Minimize\n" + freeForm, unchanged, "", ""},
		{"*SENSE:Maximize\nOBJSENSE MIN\n" + freeForm, unchanged, "is ignored", ""},
		{edited("BOUNDS", " two mix 9\n floor 9\nBOUNDS"), unchanged, `line 15: RHS has a second set, "two"`, ""},
		{edited("BOUNDS", "RHS\n two mix 9\nBOUNDS"), unchanged, "RHS has a second set", ""},
		{edited("BOUNDS", "RANGES\n one floor 1\n two mix 9\nBOUNDS"), "b[3]; G[2 0] [4] [5];", "RANGES has a second set", ""},
		{edited(" UP bnd y 8", " UP bnd y 1\n UP two x -1\n FR y\n UP bnd y 8"), unchanged, "BOUNDS has a second set", ""},
		{edited("y 8", "y -8"), "x [0 -Inf]", "", `from the variable "y"`},
		{edited("y 8", "y -8\n MI bnd y"), "x [0 -Inf]", "", ""},
		{edited(" x floor 2", " x floor 1\n x floor 1"), unchanged, "", `line 11: the entry of "x" in the row "floor" is repeated: the values are added`},
		{edited("RHS", " x floor 1 floor -1\nRHS"), unchanged, "", `line 12: the entry of "x" in the row "floor" is repeated, the first of 2`},
		{edited(" x x 4", " x x 3\n x x 1"), "Q[4 -1; -1 0]", "", `line 19: the entry ("x", "x") of QUADOBJ is repeated`},
		{edited("QUADOBJ", "QUADOBJ\n y x -1"), "Q[4 -1; -1 0]", "", "line 17: QUADOBJ lists both triangles"},
		{edited("QUADOBJ", "QMATRIX\n y x -1"), "Q[4 -1; -1 0]", "", ""},
		{edited("RHS", " z cost 0\nRHS", "ENDATA", " z x 2\nENDATA"), "Q[4 -1 2; -1 0 0; 2 0 0]", "", ""},
		{freeForm + " UP bnd x 1\n", unchanged, "", "line 21: the text after ENDATA is ignored"},
		{lpForm + "Bounds\n x >= 5\n", unchanged, "", "line 10: the text after End is ignored"},
		{editedLP("End", "End here"), unchanged, "", "line 9: the text after End is ignored"},
		{editedLP("floor", "mix"), unchanged, `line 6: the label "mix" is used again`, ""},
		{editedLP("End", " y Free\nEnd"), "x [0 -Inf] [+Inf 8]", "Free follows an upper bound", ""},
		{editedLP("Subject", "\\* constant term = 2 *\\\nSubject"), unchanged, "only a comment", ""},
	} {
		m := readAny(t, c.text)
		says := func(list []string, want string) bool {
			return len(list) == min(len(want), 1) && strings.Contains(strings.Join(list, ""), want)
		}
		if !strings.Contains(describe(m), c.model) || !says(m.Notes, c.note) || !says(m.Warnings, c.warning) {
			t.Errorf("got %s, %q and %q from\n%s", describe(m), m.Notes, m.Warnings, c.text)
		}
	}
}

func FuzzReadModel(f *testing.F) {
	f.Add(lpForm)
	f.Add(byGurobi + program(" a-b + 1_x", " r-1: a-b + c->d >= 1\n end - st <= 2"))
	f.Add(editedLP("Minimize", "max", "2 x >= 4", "-inf <= x[1] - [ y^2 ] <= 4\n e: >= -1", "y <= 8", "-1 <= y <= 8\n x free\nGenerals"))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := sparseio.ReadModel(t.Context(), strings.NewReader(text), named)
		checkOutcome(t, m, err)
	})
}
