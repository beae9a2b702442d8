package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/sparseopt/sparseopt/sparseio"
)

const (
	example   = "../../testdata/example"
	symmetric = "%%MatrixMarket matrix coordinate real symmetric\n"
	general   = "%%MatrixMarket matrix coordinate real general\n"
	identity  = symmetric + "2 2 2\n1 1 1\n2 2 1\n"

	// asCommand in the environment turns the test binary into the command.
	asCommand = "SOLVE_MM_TEST_AS_COMMAND=1"
)

var exampleX = []float64{1, 2, 4, 2, 1}

func TestMain(m *testing.M) {
	if slices.Contains(os.Environ(), asCommand) {
		main()
	}
	os.Exit(m.Run())
}

// An outcome is what one run of the command left behind.
type outcome struct {
	code           int
	stdout, stderr string
}

func (o outcome) String() string {
	return fmt.Sprintf("exit code %d\n%s%s", o.code, o.stdout, o.stderr)
}

func invoke(ctx context.Context, args ...string) outcome {
	var stdout, stderr bytes.Buffer
	code := run(ctx, nil, time.Now(), args, &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

// expect requires an exit code, and returns the report on standard output.
func (o outcome) expect(t *testing.T, code int) (r report) {
	t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &r); err != nil || o.code != code {
		t.Fatalf("want exit code %d and a report (%v), got %v", code, err, o)
	}
	return r
}

// expectRefusal requires an exit code and one line that holds want.
func (o outcome) expectRefusal(t *testing.T, code int, want string) {
	t.Helper()
	if o.code != code || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 || !strings.Contains(o.stderr, want) {
		t.Errorf("want exit code %d and one line with %q, got %v", code, want, o)
	}
}

func solve(t *testing.T, code int, args ...string) report {
	t.Helper()
	return invoke(t.Context(), append([]string{"-json"}, args...)...).expect(t, code)
}

// makeFolder writes files that are given as a name and a text in turn.
func makeFolder(t *testing.T, files ...string) string {
	t.Helper()
	folder := t.TempDir()
	for file := range slices.Chunk(files, 2) {
		if err := os.WriteFile(filepath.Join(folder, file[0]), []byte(file[1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

// makeChain writes a convex problem with every kind of constraint.
func makeChain(t *testing.T, n int) string {
	random := rand.New(rand.NewPCG(5, 6))
	var q, c, rows, ball strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&q, "%d %d 2.5\n%d %d -1\n", i, i, max(i, i%n+1), min(i, i%n+1))
		fmt.Fprintf(&c, "%v\n", random.NormFloat64())
		fmt.Fprintf(&rows, "%d %d %v\n", i%10+1, i, 1+random.Float64())
		fmt.Fprintf(&ball, "%d %d 2\n", i, i)
	}
	square := func(entries int) string { return fmt.Sprintf("%s%d %d %d\n", symmetric, n, n, entries) }
	return makeFolder(t, "Q.mtx", square(2*n)+q.String(), "c.mtx", c.String(),
		"A.mtx", fmt.Sprintf("%s10 %d %d\n%s", general, n, n, rows.String()), "b.mtx", strings.Repeat("1\n", 10),
		"G.mtx", fmt.Sprintf("%s2 %d 3\n1 1 1\n1 %d 1\n2 5 1\n", general, n, n/2), "hl.mtx", "0.3\n-inf\n", "h.mtx", "0.4\n0\n",
		"Q1.mtx", square(n)+ball.String(), "d1.mtx", fmt.Sprintln(-n/10),
		"Q2.mtx", fmt.Sprintf("%s3 3 2\n%d 3 1\n%d %d 2\n", square(3), n, n, n), "d2.mtx", "-0.01\n",
		"lb.mtx", strings.Repeat("-0.5\n", n))
}

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func readVector(t *testing.T, path ...string) []float64 {
	t.Helper()
	v, err := sparseio.ReadVector(t.Context(), strings.NewReader(readFile(t, path...)), nil)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func expectNear(t *testing.T, what string, got []float64, want ...float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-3) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func expectFiles(t *testing.T, folder string, want ...string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("the folder holds %v (%v), want %v", got, err, want)
	}
}

func TestExample(t *testing.T) {
	for _, method := range []string{"fast", "paper"} {
		out := filepath.Join(t.TempDir(), "new", "out")
		r := solve(t, exitSolved, "-Q", example+"/Q.mtx", "-A", example+"/A.mtx", "-b", example+"/b.mtx", "-o", out, "-method", method, "-tol", "1e-5")
		expectNear(t, "x", readVector(t, out, "x.mtx"), exampleX...)
		expectNear(t, "y", readVector(t, out, "y.mtx"), -4, 4)
		expectNear(t, "the objective", []float64{float64(r.Objective)}, -8)
		expectFiles(t, out, "result.json", "x.mtx", "y.mtx")
		if saved := readFile(t, out, "result.json"); saved != string(r.json()) || r.Convexity != "nonconvex" {
			t.Errorf("saved %s, printed %s", saved, r.json())
		}
	}
}

func TestTheResidualTestSavesGradients(t *testing.T) {
	gradients := func(test string) int {
		return solve(t, exitSolved, example, "-method", "paper", "-eps", "1e-3", "-ialm-stop", test).Gradients
	}
	if printed, residual := gradients("printed"), gradients("residual"); residual >= printed {
		t.Errorf("the residual test takes %d gradients, and the printed one %d", residual, printed)
	}
}

func TestSummary(t *testing.T) {
	o := invoke(t.Context(), example)
	for _, want := range []string{"5 variables, 2 equalities", "nonconvex", "solved: a local solution", "stationarity", "x5  = ", "set-up"} {
		if !strings.Contains(o.stdout, want) || !strings.Contains(o.stderr, "will not be saved") {
			t.Errorf("want %q and a note, got %v", want, o)
		}
	}
	if o := invoke(t.Context(), example, "-quiet", "-json"); o.stderr != "" {
		t.Errorf("-quiet printed %v", o)
	}
}

func TestFlagsChangeTheProblem(t *testing.T) {
	folder := makeFolder(t, "Q.mtx", identity, "c.mtx", "-3\n-4\n", "ub.mtx", "1\n10\n")
	other := makeFolder(t, "c.mtx", "2\n2\n", "d.mtx", "-0.5\n")
	disc := filepath.Join(folder, "Q.mtx")
	for _, c := range []struct {
		args []string
		want []float64
	}{
		{[]string{folder}, []float64{1, 4}},
		{[]string{"-ub", "2", folder}, []float64{2, 2}},
		{[]string{"-ub", "inf", "--", folder}, []float64{3, 4}},
		{[]string{folder, "-c", other + "/c.mtx", "-lb", "-1.5"}, []float64{-1.5, -1.5}},
		{[]string{folder, "-l1", "3.5"}, []float64{0, 0.5}},
		{[]string{folder, "-quad", disc + ",," + other + "/d.mtx"}, []float64{0.6, 0.8}},
		{[]string{"-quad", disc + ",,-50", folder, "-quad", disc + ",,-0.125"}, []float64{0.3, 0.4}},
	} {
		r := solve(t, exitSolved, c.args...)
		expectNear(t, fmt.Sprint("x for ", c.args), []float64{float64(r.X[0]), float64(r.X[1])}, c.want...)
	}
}

func TestModelKeepsItsSenseAndConstant(t *testing.T) {
	const head = "NAME t\nOBJSENSE\n MAX\nROWS\n N gain\n L cap\nCOLUMNS\n width gain 4 cap 1\nRHS\n r gain -10 cap 1.5\nQUADOBJ\n width width -2\n"
	folder := makeFolder(t, "good.qps", head+"ENDATA\n", "bad.qps", head+"QCMATRIX cap\n width width -1\nENDATA\n")
	// The maximum of 10 + 4w - w² over w ≤ 1.5.
	r := solve(t, exitSolved, folder+"/good.qps")
	expectNear(t, "the objective", []float64{float64(r.Objective)}, 13.75)
	if o := invoke(t.Context(), folder+"/good.qps", "-ub", "1"); !strings.Contains(o.stdout, "width = 1\n") || !strings.Contains(o.stdout, "13 (maximised)") {
		t.Error(o)
	}
	invoke(t.Context(), folder+"/bad.qps").expectRefusal(t, exitFailure, "bad.qps: row cap")
}

func TestBadUsage(t *testing.T) {
	for want, args := range map[string][]string{
		"no problem given":     {},
		"not both":             {example, example},
		"not defined: -bogus":  {example, "-bogus"},
		"-eps and -tol":        {example, "-eps", "1", "-tol", "1"},
		"-check and -o":        {example, "-check", "a", "-o", "b"},
		"above 0":              {example, "-tol", "nan"},
		"above 1":              {example, "-sigma", "1"},
		"printed or residual":  {example, "-ialm-stop", "dual"},
		"fast or paper":        {example, "-method", "slow"},
		"whole number":         {example, "-threads", "1e9"},
		"with its unit":        {example, "-factor-memory", "800"},
		"want a time":          {example, "-time-limit", "-1s"},
		".svg or .png":         {example, "-plot", "a.gif"},
		"named twice":          {example, "-cpuprofile", "p", "-memprofile", "./p"},
		"result.json is named": {example, "-o", "out", "-history", "out/result.json"},
		"not be a Matrix":      {example, "-history", "out/x.mtx"},
		"another flag":         {example, "-o", "-json"},
		"for help, use -help":  {"-h", example},
		"needs -checkpoint":    {example, "-checkpoint-interval", "1s"},
		"-gamma2":              {example, "-method", "paper", "-gamma2", "9"},
		"only c and d may be ": {example, "-quad", ",c.mtx"},
	} {
		invoke(t.Context(), args...).expectRefusal(t, exitUsage, want)
	}
}

func TestBadInput(t *testing.T) {
	folder := makeFolder(t, "Q.mtx", identity, "Q1.mtx", symmetric+"2 2 1\n2 1 1\n", "d1.mtx", "-1\n")
	for want, args := range map[string][]string{
		"name the folder":             {example, "-warm", example + "/b.mtx"},
		"Q1.mtx: ":                    {folder},
		`no\nsuch`:                    {"no\nsuch"},
		"one matrix is not a problem": {example + "/Q.mtx"},
		"it is a folder":              {"-Q", example},
		"-lb 2: the bounds":           {example, "-lb", "2", "-ub", "1"},
		"has no x.mtx":                {example, "-warm", example},
		"no file tells":               {"-lb", "0"},
	} {
		invoke(t.Context(), args...).expectRefusal(t, exitFailure, want)
	}
}

func TestHelpAndManualCoverEveryFlag(t *testing.T) {
	help, manual := invoke(t.Context(), "-h"), readFile(t, "../../docs/command.md")
	newFlagSet(&options{}).VisitAll(func(f *flag.Flag) {
		if !strings.Contains(help.stdout, " -"+f.Name+" ") || help.code != exitSolved {
			t.Errorf("-h leaves out -%s", f.Name)
		}
		if !strings.Contains(manual, "`-"+f.Name+" ") && !strings.Contains(manual, "`-"+f.Name+"`") {
			t.Errorf("docs/command.md leaves out -%s", f.Name)
		}
	})
	if o := invoke(t.Context(), "-version"); !strings.HasPrefix(o.stdout, "solve-mm ") || o.code != exitSolved {
		t.Error(o)
	}
}

func TestEveryOtherEndingHasAdvice(t *testing.T) {
	chain := makeChain(t, 100)
	for status, c := range map[string]struct {
		code int
		args []string
	}{
		"infeasible":      {exitInfeasible, []string{example, "-ub", "1"}},
		"unbounded":       {exitUnbounded, []string{"-Q", example + "/Q.mtx"}},
		"time_limit":      {exitUnfinished, []string{chain, "-time-limit", "1ns"}},
		"iteration_limit": {exitUnfinished, []string{chain, "-max-iterations", "2"}},
	} {
		out := t.TempDir()
		if r := solve(t, c.code, append(c.args, "-o", out)...); string(r.Status) != status || r.Advice == "" || len(readVector(t, out, "x.mtx")) != r.Variables {
			t.Errorf("want %s with advice and a point, got %s", status, r.json())
		}
	}
}

func TestInterruptedLoadLeavesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	parent := t.TempDir()
	o := invoke(ctx, example, "-json", "-o", parent+"/out")
	if r := o.expect(t, exitUnfinished); r.Status != "interrupted" || !strings.Contains(o.stdout, `"objective": null`) {
		t.Error(o)
	}
	expectFiles(t, parent)
}

func TestThreadsDoNotChangeTheBits(t *testing.T) {
	chain, one, five := makeChain(t, 20000), t.TempDir(), t.TempDir()
	solve(t, exitUnfinished, chain, "-max-iterations", "15", "-o", one, "-threads", "1")
	solve(t, exitUnfinished, chain, "-max-iterations", "15", "-o", five, "-threads", "5")
	if readFile(t, one, "x.mtx") != readFile(t, five, "x.mtx") {
		t.Error("x.mtx differs between 1 and 5 threads")
	}
}

func TestFigureIsExactOrNull(t *testing.T) {
	text, err := json.Marshal([]figure{figure(math.Nextafter(1, 2)), figure(math.NaN()), figure(math.Inf(-1)), 1e-300})
	if string(text) != "[1.0000000000000002,null,null,1e-300]" {
		t.Errorf("got %s, %v", text, err)
	}
}
