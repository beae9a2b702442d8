// The race detector keeps its own memory resident, which a child then inherits.
//go:build !race

package child

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/hiapem"
)

const ballast = 200 << 20

// TestMain stands in for solve-mm when its first argument names an ending.
func TestMain(m *testing.M) {
	switch append(os.Args, "")[1] {
	case "heavy":
		runtime.KeepAlive(bytes.Repeat([]byte{1}, ballast))
		fallthrough
	case "light":
		fmt.Println(`{"status": "time_limit", "gradients": 7}`)
		os.Exit(5)
	case "curious":
		var first, second string
		fmt.Println("ready?\nready?")
		_, _ = fmt.Scan(&first, &second)
		fmt.Println(first, second)
		os.Exit(0)
	case "refused":
		fmt.Fprintln(os.Stderr, "Q.mtx:3: no number")
		os.Exit(1)
	}
	m.Run()
}

func TestConsultAnswersEachQuestion(t *testing.T) {
	asked := 0
	exit, err := Consult(t.Context(), "ready?", func() bool { asked++; return asked > 1 }, os.Args[0], "curious")
	if err != nil || string(exit.Output) != "false true\n" {
		t.Errorf("got %q, %v", exit.Output, err)
	}
}

func TestSolveReportsTheChildAlone(t *testing.T) {
	s := Solver{Binary: os.Args[0]}
	runtime.KeepAlive(bytes.Repeat([]byte{1}, ballast)) // a peak that no child may inherit
	for _, ending := range []string{"light", "heavy"} {
		report, err := s.Solve(t.Context(), ending)
		if err != nil || report.Status != hiapem.TimeLimit || report.Gradients != 7 {
			t.Fatalf("got %+v, %v", report, err)
		}
		if runtime.GOOS == "linux" && (report.PeakBytes >= ballast) != (ending == "heavy") {
			t.Errorf("the %s child peaked at %d bytes", ending, report.PeakBytes)
		}
	}
	if _, err := s.Solve(t.Context(), "refused"); err == nil || !strings.Contains(err.Error(), "Q.mtx:3") {
		t.Errorf("got %v, want the child's message", err)
	}
}
