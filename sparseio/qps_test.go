package sparseio_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparseopt/sparseopt/sparseio"
)

const freeForm = `* a comment
NAME small
ROWS
 E mix
 N cost
 G floor
 N spare
COLUMNS
 x cost 1.5 mix 1
 x floor 2 spare 9
 y mix -1 $ a comment
RHS
 rhs cost -7 mix 3
 rhs floor 4
BOUNDS
 UP bnd y 8
QUADOBJ
 x x 4
 x y -1
ENDATA
`

const fixedForm = `NAME          small
ROWS
 E  m 1
  N cost
 G  floor 2
COLUMNS
    x 1       cost               1.5   m 1                  1           00000010
    x 1       floor 2             2.
    y         m 1                -1.   $ a comment
RHS
              cost                -7   m 1                  3
              floor 2              4
BOUNDS
 UP b 1       y                    8
QUADOBJ
    x 1       x 1                  4
    y         x 1                 -1
ENDATA
`

func dense(m *sparse.CSR) string {
	if m == nil {
		return "nil"
	}
	return fmt.Sprint(mat.Formatted(m.ToDense(), mat.FormatMATLAB()))
}

func describe(m *sparseio.Model) string {
	text := fmt.Sprintf("Q%s c%v %v; A%s b%v; G%s %v %v; x %v %v;",
		dense(m.Q), m.C, m.Offset, dense(m.A), m.B, dense(m.G), m.HL, m.H, m.Lower, m.Upper)
	for _, q := range m.Quadratics {
		text += fmt.Sprintf(" %s%v %s %v %v;", q.Name, q.Vars, dense(q.Q), q.C, q.D)
	}
	return text
}

// edited returns freeForm with each old text replaced by the new one after it.
func edited(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(freeForm) }

func readModel(t *testing.T, text string) *sparseio.Model {
	t.Helper()
	m, err := sparseio.ReadQPS(t.Context(), strings.NewReader(text), nil)
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return m
}

func TestEveryFormGivesTheSameModel(t *testing.T) {
	const want = "Q[4 -1; -1 0] c[1.5 0] 7; A[1 -1] b[3]; G[2 0] [4] [+Inf]; x [0 0] [+Inf 8];"
	for name, text := range map[string]string{
		"free":          freeForm,
		"fixed":         fixedForm,
		"Windows":       wide("\ufeff"+strings.ReplaceAll(fixedForm, "\n", "\r\n"), binary.LittleEndian),
		"gzip":          gzipped(t, freeForm),
		"blank names":   strings.Replace(fixedForm, "    x 1       floor", "              floor", 1),
		"tabs":          edited(" ", "\t"),
		"flush left":    edited("\n rhs", "\nRHS", "\n ", "\n"),
		"keyword names": edited("\n x", "\nname", " x ", " name ", "\n y", "\nsos", " y ", " sos "),
		"indented":      edited("\n", "\n  "),
		"no set names":  edited(" rhs", "", " bnd", ""),
		"lower case":    edited("ROWS", "rows", " E ", " e ", " UP", " up"),
		"QMATRIX":       edited("QUADOBJ", "QMATRIX\n y x -1"),
		"full QUADOBJ":  edited("QUADOBJ", "QUADOBJ\n y x -1"),
		"QSECTION":      edited("QUADOBJ", "QSECTION cost"),
		"appended Q":    edited("QUADOBJ", "ENDATA\nNAME small\nQUADOBJ"),
		"OBJNAME":       edited("ROWS", "OBJNAME\n cost\nROWS\n N first"),
		"empty markers": edited("COLUMNS", "COLUMNS\n m 'MARKER' 'INTORG'\n m 'MARKER' 'INTEND'"),
		"trailing text": freeForm + "written\nby hand\n",
	} {
		if m := readModel(t, text); describe(m) != want || m.Name != "small" || m.Maximize {
			t.Errorf("%s: got %s", name, describe(m))
		}
	}
	m := readModel(t, fixedForm)
	if got := slices.Concat(m.VariableNames, m.EqualityNames, m.InequalityNames); !slices.Equal(got, []string{"x 1", "y", "m 1", "floor 2"}) {
		t.Errorf("got the names %q", got)
	}
}

func TestMeaningOfSections(t *testing.T) {
	ranged := func(line string) string { return "RANGES\n r " + line + "\nBOUNDS" }
	for _, c := range [][]string{
		{"Q[-4 1; 1 0] c[-1.5 0] -7;", "ROWS", "OBJSENSE\n MAX\nROWS"},
		{"Q[-4 1; 1 0] c[-1.5 0] -7;", "ROWS", "OBJSENSE MAXIMIZE\nROWS"},
		{"Qnil c[1.5 0] 1e+25;", " x x 4\n x y -1\n", "", "-7", "-1e25"},
		{"Anil b[]; G[1 -1; 2 0] [3 4] [5 +Inf];", "BOUNDS", ranged("mix 2")},
		{"[1 4] [3 +Inf];", "BOUNDS", ranged("mix -2")},
		{"[4] [6];", "BOUNDS", ranged("floor -2")},
		{"[2] [4];", "BOUNDS", ranged("floor 2"), " G ", " L "},
		{"A[1 -1; 2 0] b[3 4]; Gnil", "BOUNDS", ranged("floor 0")},
		{"[-Inf] [+Inf];", "floor 4", "floor -1e30"},
		{"x [0 -Inf] [+Inf -8];", "y 8", "y -8"},
		{"x [0 0] [+Inf -8];", "y 8", "y -8\n LO bnd y 0"},
		{"x [0 -9] [+Inf -8];", " UP bnd y 8", " LO bnd y -9\n UP bnd y -8"},
		{"x [-Inf -Inf] [+Inf 8];", "y 8", "y 8\n MI bnd y\n FR bnd x 0"},
		{"x [2 0] [2 +Inf];", "y 8", "y 8\n PL y\n FX bnd x 2"},
		{"x [-Inf 0] [+Inf +Inf];", "y 8", "y 1e20\n LO bnd x -Inf"},
		{"Gnil [] []; x [0 0] [+Inf 8]; floor[0 1] [0 0; 0 6] [-2 0] 4;", "ENDATA", "QCMATRIX floor\n y y -3\nENDATA"},
		{"floor[0 1] [0 2; 2 0] [2 0] -4;", "ENDATA", "QCMATRIX floor\n x y 1\n y x 1\nENDATA", " G ", " L "},
		{"floor[0] [-3] [-2] 4;", "ENDATA", "QSECTION floor\n x x 3\nENDATA"},
	} {
		if got := describe(readModel(t, edited(c[1:]...))); !strings.Contains(got, c[0]) {
			t.Errorf("%q: got %s, want %s", c[1:], got, c[0])
		}
	}
}

func TestBadModelsAreRefused(t *testing.T) {
	for _, c := range [][]string{
		{"f: the file holds no data", freeForm, ""},
		{"f:1: this looks like Matrix Market", freeForm, plain},
		{"f: the model has no variables", freeForm, "NAME\nENDATA"},
		{"f: the file ends in its QUADOBJ section", "ENDATA", ""},
		{`f: OBJNAME names "mix"`, "ROWS", "OBJNAME mix\nROWS"},
		{"f:3: OBJSENSE must", "ROWS", "OBJSENSE UP\nROWS"},
		{"f:6: the row type", " G ", " X "},
		{`f:7: the row "mix" is declared twice`, "N spare", "N mix"},
		{`f:11: the row "max" is not declared`, "y mix", "y max"},
		{`f:12: the variable "y" is integer`, " y mix", " m 'MARKER' 'INTORG'\n y mix"},
		{`f:16: the variable "y" is binary`, "UP bnd y 8", "BV bnd y"},
		{`f:16: the variable "y" is integer`, "UP", "UI"},
		{`f:16: the variable "y" is semi-continuous`, "UP", "SC"},
		{`f:16: the variable "z" is not declared`, "y 8", "z 8"},
		{"f:16: a line of BOUNDS must", "y 8", "y"},
		{`f:16: the variable "y" cannot have the bound`, "y 8", "y -1e30"},
		{"f:9: the value is NaN", "1.5", "nan"},
		{`f:9: "1,5" has a comma`, "1.5", "1,5"},
		{`f:13: the row "mix" cannot have an infinite`, "mix 3", "mix 1e30"},
		{`f:14: the row "mix" has two right-hand sides`, "floor 4", "mix 4"},
		{`f:17: unknown section "QUADRATIC"`, "QUADOBJ", "QUADRATIC"},
		{"f:17: the section SOS is not supported", "QUADOBJ", "SOS"},
		{`f:17: QMATRIX must list both triangles of a symmetric matrix, but ("x", "y") is -1`, "QUADOBJ", "QMATRIX"},
		{"f:17: QUADOBJ must list one triangle", "x x 4", "y x 4"},
		{"f:20: the objective already has a quadratic section", "ENDATA", "QMATRIX\nENDATA"},
		{`f:20: the row "mix" is a quadratic equality, which is not convex`, "ENDATA", "QCMATRIX mix\n x x 1\nENDATA"},
		{`f:22: the row "floor" is quadratic and has a range`, "ENDATA", "RANGES\n floor 1\nQCMATRIX floor\n x x -1\nENDATA"},
	} {
		_, err := sparseio.ReadQPS(t.Context(), strings.NewReader(edited(c[1:]...)), named)
		checkRefusal(t, err, c[0])
	}
}

func TestFaultInFixedFormNamesItsCause(t *testing.T) {
	_, err := sparseio.ReadQPS(t.Context(), strings.NewReader(strings.Replace(fixedForm, " UP ", " UI ", 1)), named)
	checkRefusal(t, err, `f:14: the variable "y" is integer`)
	_, err = sparseio.ReadQPS(t.Context(), strings.NewReader(strings.Replace(fixedForm, "    x 1 ", "        ", 1)), named)
	checkRefusal(t, err, "f:7: the name of the variable is blank")
}

// wellFormed reports whether m is finite and has the given size; nil has no rows.
func wellFormed(m *sparse.CSR, rows, cols int, vectors ...[]float64) bool {
	for _, v := range vectors {
		if len(v) != rows || slices.ContainsFunc(v, math.IsNaN) {
			return false
		}
	}
	if m == nil {
		return rows == 0
	}
	raw := m.RawMatrix()
	return raw.I == rows && raw.J == cols && !slices.ContainsFunc(raw.Data, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

func FuzzReadQPS(f *testing.F) {
	f.Add(fixedForm)
	f.Add(edited("ROWS", "OBJSENSE\n MAX\nROWS", "BOUNDS", "RANGES\n r mix -2\nBOUNDS\n MI bnd x", "ENDATA", "QCMATRIX floor\n x y 1\n y x 1\nENDATA"))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := sparseio.ReadQPS(t.Context(), strings.NewReader(text), named)
		checkOutcome(t, m, err)
	})
}

// checkOutcome accepts a refusal or a well-formed model.
func checkOutcome(t *testing.T, m *sparseio.Model, err error) {
	t.Helper()
	if err != nil {
		checkRefusal(t, err, "f:")
		return
	}
	n := len(m.VariableNames)
	ok := len(m.C) == n && len(m.Lower) == n && len(m.Upper) == n &&
		(m.Q == nil || wellFormed(m.Q, n, n, m.C, m.Lower, m.Upper) && mat.Equal(m.Q, m.Q.T())) &&
		wellFormed(m.A, len(m.EqualityNames), n, m.B) && wellFormed(m.G, len(m.InequalityNames), n, m.HL, m.H)
	for _, q := range m.Quadratics {
		ok = ok && wellFormed(q.Q, len(q.Vars), len(q.Vars), q.C) && mat.Equal(q.Q, q.Q.T()) && !math.IsInf(q.D, 0)
	}
	if !ok {
		t.Errorf("malformed model %s", describe(m))
	}
}
