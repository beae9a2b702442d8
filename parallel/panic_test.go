package parallel_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/parallel"
)

func faultyTask(int) { panic("the original value") }

func TestACrashShowsTheStackOfTheTask(t *testing.T) {
	const inChild = "PARALLEL_TEST_CRASH"
	if os.Getenv(inChild) != "" {
		parallel.NewPool(2).Run(4, faultyTask)
	}
	child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), inChild+"=1")
	report, err := child.CombinedOutput()
	if err == nil || !strings.Contains(string(report), "parallel_test.faultyTask") || !strings.Contains(string(report), "panic: the original value") {
		t.Fatalf("%v:\n%s", err, report)
	}
}
