package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// planLP has its minimum of 8 at (0, 1) and its maximum of 22 at (4, 2).
const planLP = "Minimize\n 3 x + 2 y + 6\nSubject To\n x + y <= 6\nBounds\n x <= 4\n y >= 1\nEnd\n"

func TestMaximize(t *testing.T) {
	const hill = " 4 x + 10 - [ x ^ 2 ]\nEnd\n"
	models := makeFolder(t, "plan.lp", planLP, "min.lp", "Minimize"+hill, "max.lp", "Maximize"+hill)
	folder := makeFolder(t, "Q.mtx", "%%MatrixMarket matrix array real general\n1 1\n-2\n", "c.mtx", "4\n")
	for _, c := range []struct {
		want float64
		args []string
	}{
		{22, []string{models + "/plan.lp"}},
		{14, []string{models + "/min.lp"}},
		{14, []string{models + "/max.lp"}},
		{4, []string{folder}},
		{1, []string{"-Q", folder + "/Q.mtx", "-c", folder + "/c.mtx", "-l1", "2"}},
	} {
		r := solve(t, exitSolved, append(c.args, "-maximize")...)
		expectNear(t, fmt.Sprint("the maximum of ", c.args), []float64{float64(r.Objective)}, c.want)
	}
}

func TestUnboundedWithNoSenseMentionsMaximize(t *testing.T) {
	const body = "ROWS\n N o\nCOLUMNS\n x o -1\nENDATA\n"
	for text, mentions := range map[string]bool{
		body: true, "OBJSENSE\n MIN\n" + body: false, "*SENSE:Minimize\n" + body: false, "Minimize\n - x\nEnd\n": false,
	} {
		if r := solve(t, exitUnbounded, makeFolder(t, "m", text)+"/m"); strings.Contains(r.Advice, "-maximize") != mentions {
			t.Errorf("got %q for\n%s", r.Advice, text)
		}
	}
}

func TestRelax(t *testing.T) {
	model := makeFolder(t, "m.lp", "Maximize\n x + y\nSubject To\n 2 x + y <= 4\nGenerals\n x\nBinaries\n y\nEnd\n") + "/m.lp"
	invoke(t.Context(), model).expectRefusal(t, exitFailure, "-relax")
	o := invoke(t.Context(), "-json", "-relax", model)
	r := o.expect(t, exitSolved)
	expectNear(t, "the relaxed maximum", []float64{float64(r.Objective)}, 2.5)
	if r.Relaxed != 2 || !strings.Contains(o.stderr, "2 integer variables relaxed") {
		t.Error(o)
	}
}

func TestChangedBoundsAreWarnedOf(t *testing.T) {
	folder := makeFolder(t, "plan.lp", planLP, "up.mps", "ROWS\n N o\nCOLUMNS\n x o -1\nBOUNDS\n UP b x -1\nENDATA\n")
	for _, c := range [][]string{
		{`-ub replaces the model's own upper bounds, for the variable "x"`, "plan.lp", "-ub", "inf"},
		{`-lb replaces the model's own lower bounds, for 2 variables`, "plan.lp", "-lb", "-1"},
		{"a negative UP bound", "up.mps"},
		{"", "plan.lp", "-ub", "4"},
	} {
		o := invoke(t.Context(), append(c[2:], "-quiet", filepath.Join(folder, c[1]))...)
		if !strings.Contains(o.stderr, c[0]) || strings.Contains(o.stderr, "warning") != (c[0] != "") {
			t.Error(c, o)
		}
	}
}

func TestForeignFormatsAreNamed(t *testing.T) {
	folder := makeFolder(t, "m.qplib", "QPLIB_0\nQCL\n", "m.NL.bz2", "g3 1 1 0\n", "m.gms", "* a model\nVariables x;\n")
	for name, format := range map[string]string{"m.qplib": "QPLIB format", "m.NL.bz2": "NL format", "m.gms": "GAMS format"} {
		invoke(t.Context(), filepath.Join(folder, name)).expectRefusal(t, exitFailure, format)
	}
}

func TestWhatOtherSolversWrite(t *testing.T) {
	const model = `var x{1..2} >= -1, <= 4; var f; var u <= -2; var k = 3;
minimize loss: f - 3*x[1] - 2*x[2] - u - k;
s.t. band: 1 <= x[1] + x[2] <= 6; s.t. edge: f - x[1] >= -2; s.t. empty: 0*f >= -1;
end;
`
	folder := makeFolder(t, "m.mod", model)
	for _, c := range [][]string{
		{"glpsol", "--check", "-m", "m.mod", "--wlp", "glpk.lp"},
		{"glpsol", "--check", "-m", "m.mod", "--wmps", "fixed.mps"},
		{"glpsol", "--check", "-m", "m.mod", "--wfreemps", "free.mps"},
		{"cbc", "fixed.mps", "-presolve", "off", "-export", "cbc.lp"},
	} {
		if _, err := exec.LookPath(c[0]); err != nil {
			t.Skip(err)
		}
		writer := exec.CommandContext(t.Context(), c[0], c[1:]...)
		writer.Dir = folder
		if out, err := writer.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v\n%s", c, err, out)
		}
		name := c[len(c)-1]
		expectNear(t, name, []float64{float64(solve(t, exitSolved, filepath.Join(folder, name)).Objective)}, -15)
	}
}
