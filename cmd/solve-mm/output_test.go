package main

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/chart"
	"github.com/sparseopt/sparseopt/hiapem"
)

func TestResultsAreNeverMixed(t *testing.T) {
	out := makeFolder(t, "notes.txt", "mine", "z.mtx.gz", "stale")
	solve(t, exitInfeasible, example, "-ub", "1", "-o", out)
	expectFiles(t, out, "certificate_y.mtx", "notes.txt", "result.json", "x.mtx", "y.mtx")
	// Only a negative sum of the rows, with x ≤ 1, can contradict b.
	if y := readVector(t, out, "certificate_y.mtx"); !(10*y[0]+14*y[1] < 0) {
		t.Errorf("the certificate is %v", y)
	}
	solve(t, exitUnbounded, "-Q", example+"/Q.mtx", "-o", out)
	expectFiles(t, out, "certificate_x.mtx", "notes.txt", "result.json", "x.mtx")
	solve(t, exitSolved, example, "-o", out)
	expectFiles(t, out, "notes.txt", "result.json", "x.mtx", "y.mtx")

	before := readFile(t, out, "x.mtx") + readFile(t, out, "result.json")
	invoke(t.Context(), example, "-o", out, "-c", example+"/b.mtx").expectRefusal(t, exitFailure, "b.mtx")
	if readFile(t, out, "x.mtx")+readFile(t, out, "result.json") != before {
		t.Error("a failed run changed the earlier result")
	}
}

func TestUnwritableOutputsFailFirst(t *testing.T) {
	blocked := filepath.Join(makeFolder(t, "file", ""), "file", "out.svg")
	for _, name := range []string{"-o", "-history", "-plot", "-checkpoint", "-cpuprofile", "-memprofile"} {
		invoke(t.Context(), "missing-problem", name, blocked).expectRefusal(t, exitFailure, blocked+": cannot write")
	}
	invoke(t.Context(), example, "-history", t.TempDir()).expectRefusal(t, exitFailure, "it is a folder")
}

func TestVersion1Solution(t *testing.T) {
	const folder = "../../testdata/solution-v1"
	var saved report
	if err := json.Unmarshal([]byte(readFile(t, folder, "result.json")), &saved); err != nil || saved.FormatVersion != 1 {
		t.Fatalf("version %d, error %v", saved.FormatVersion, err)
	}
	expectNear(t, "x", readVector(t, folder, "x.mtx"), exampleX...)
	checked := solve(t, exitSolved, example, "-check", folder)
	expectNear(t, "the objective", []float64{float64(checked.Objective), float64(saved.Objective)}, -8, -8)
	if warm := solve(t, exitSolved, example, "-warm", folder); warm.Iterations != 0 {
		t.Errorf("starting from the solution took %d iterations", warm.Iterations)
	}
	later := makeFolder(t, "x.mtx", "1\n2\n4\n2\n1\n", "result.json", `{"format_version": 2}`)
	invoke(t.Context(), example, "-warm", later).expectRefusal(t, exitFailure, "format version 2")
}

func TestCheckJudgesAnyFolder(t *testing.T) {
	const x = "1\n2\n4\n2\n1\n"
	solve(t, exitSolved, example, "-check", makeFolder(t, "x.mtx", x, "y.mtx", "-4\n4\n", "result.json", "theirs"), "-eps", "1e-12")
	// Without multipliers the dual residual is ‖Qx‖ = ‖(4, 0, -8, 4, 4)‖.
	bare := makeFolder(t, "x.mtx", x)
	if r := solve(t, exitUnfinished, example, "-check", bare); r.Status != notSolved || math.Abs(float64(r.Dual)-math.Sqrt(112)) > 1e-12 {
		t.Errorf("got %s", r.json())
	}
	solve(t, exitUnfinished, example, "-ub", "3.9999999", "-check", makeFolder(t, "x.mtx", x, "y.mtx", "-4\n4\n"))
	invoke(t.Context(), example, "-check", makeFolder(t, "x.mtx", x, "y.mtx", "1\n")).expectRefusal(t, exitFailure, "y.mtx")

	chain, out := makeChain(t, 100), t.TempDir()
	solved := solve(t, exitSolved, chain, "-o", out)
	if r := solve(t, exitSolved, chain, "-check", out); r.Objective != solved.Objective || r.Dual != solved.Dual {
		t.Errorf("solved %s, checked %s", solved.json(), r.json())
	}
}

func TestHistoryAndPlot(t *testing.T) {
	problem, name := makeChain(t, 100), "a&b $x$ é"
	if runtime.GOOS == "linux" {
		name += "<script>\x01\xff"
	}
	out := t.TempDir()
	if err := os.Rename(problem, filepath.Join(out, name)); err != nil {
		t.Fatal(err)
	}
	r := solve(t, exitSolved, filepath.Join(out, name), "-history", out+"/h.csv", "-plot", out+"/p.svg")

	rows, err := csv.NewReader(strings.NewReader(readFile(t, out, "h.csv"))).ReadAll()
	if err != nil || len(rows) < 3 {
		t.Fatalf("%d rows, error %v", len(rows), err)
	}
	last := rows[len(rows)-1]
	if objective, _ := strconv.ParseFloat(last[6], 64); rows[0][6] != "objective" || last[2] != "final" || objective != float64(r.Objective) {
		t.Errorf("the history ends with %v, but the objective is %v", last, r.Objective)
	}

	var text strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(readFile(t, out, "p.svg"))); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
	}
	if !strings.Contains(text.String(), printable(name)) {
		t.Errorf("the plot's text lacks %q", printable(name))
	}
}

func TestPlotTakesAnyHistory(t *testing.T) {
	for _, records := range [][]hiapem.Progress{
		{{}},
		{{Objective: math.NaN(), Primal: math.Inf(1), Dual: math.NaN()}},
		{{Objective: 1e99, Primal: 1e-300}, {Gradients: 1 << 40, Objective: 1e99, Primal: 1e300}},
	} {
		var picture bytes.Buffer
		if err := chart.Draw(&picture, "png", "title", records); err != nil {
			t.Fatal(err)
		}
		if _, err := png.DecodeConfig(&picture); err != nil {
			t.Error(err)
		}
	}
}

func TestHistoryIsBoundedAndEven(t *testing.T) {
	var h history
	for i := range 3 * mostRecords {
		h.add(hiapem.Progress{Iterations: i})
	}
	for k, p := range h.records {
		if p.Iterations != 4*k || len(h.records) != 3*mostRecords/4 {
			t.Fatalf("record %d of %d is iteration %d", k, len(h.records), p.Iterations)
		}
	}
}

func TestProgressFollowsTheClock(t *testing.T) {
	var out bytes.Buffer
	d := newDisplay(&out, false, time.Now())
	d.timer.Stop()
	for i := range 1000 {
		d.advance(hiapem.Progress{Stage: "iALM", Iterations: i})
	}
	d.tick()
	d.close(false)
	if got := out.String(); strings.Count(got, "\n") != 1 || !strings.Contains(got, "steps 999") {
		t.Errorf("got %q", got)
	}
}

func expectProfile(t *testing.T, path, unit string) {
	t.Helper()
	unpacked, err := gzip.NewReader(strings.NewReader(readFile(t, path)))
	if err != nil {
		t.Fatal(err)
	}
	if data, err := io.ReadAll(unpacked); err != nil || !bytes.Contains(data, []byte(unit)) {
		t.Errorf("%s does not count %s: %v", path, unit, err)
	}
}

func TestANarrowLiveLineDropsWholeFields(t *testing.T) {
	const line = "   1.2s  obj -18.5         primal 8.5e-09  steps 1940930  iALM"
	for width, want := range map[int]string{
		80: line,
		54: "   1.2s  obj -18.5         primal 8.5e-09",
		5:  "   1.2s  obj -18.5",
	} {
		if got := fit(line, width); got != want {
			t.Errorf("width %d: %q", width, got)
		}
	}
}
