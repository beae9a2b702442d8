//go:build unix

package main

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

func TestASecondRunIsRefusedUntilTheFirstIsKilled(t *testing.T) {
	out, store := t.TempDir(), t.TempDir()
	problem := append([]string{example, "-lb", "-5", "-ub", "5"}, endless...)
	args := append([]string{"-o", out, "-checkpoint", store + "/state"}, problem...)
	first := launch(t, exec.CommandContext(t.Context(), os.Args[0], args...))
	awaitFile(t, store+"/state")
	invoke(t.Context(), example, "-o", out).expectRefusal(t, exitFailure, out+": cannot write: another run is using it")
	invoke(t.Context(), example, "-checkpoint", store+"/state").expectRefusal(t, exitFailure, "state: checkpoint refused: another run is using it")

	if err := first.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	first.wait(t)
	if o := invoke(t.Context(), append(args, "-time-limit", "500ms")...); !strings.Contains(o.stdout, `"resumed": true`) {
		t.Errorf("the same command did not resume: %v", o)
	}
	expectFiles(t, out, "result.json", "x.mtx", "y.mtx")
	expectFiles(t, store, "state")
}

func TestOnlyASavedCheckpointIsOfferedForResuming(t *testing.T) {
	state := t.TempDir() + "/state"
	args := []string{makeChain(t, 50), "-matrix-free", "-checkpoint", state, "-max-iterations"}
	obstacle := checkpoint.Draft(state) + "/obstacle"
	for _, c := range []struct {
		iterations string
		saves      bool
	}{{"1", false}, {"2", true}, {"3", false}, {"4", true}} {
		err := os.RemoveAll(checkpoint.Draft(state))
		if !c.saves {
			err = os.MkdirAll(obstacle, 0o777)
		}
		if err != nil {
			t.Fatal(err)
		}
		if r := solve(t, exitUnfinished, append(args, c.iterations)...); strings.Contains(r.Advice, "resume") != c.saves {
			t.Errorf("%+v: got %q", c, r.Advice)
		}
	}
}

func TestALaterSaveMakesUpForAFailedOne(t *testing.T) {
	state := makeFolder(t, "state", "earlier") + "/state"
	j := job{result: &hiapem.Result{Status: hiapem.TimeLimit}, display: newDisplay(io.Discard, true, time.Now())}
	j.settings.Checkpoint = state
	j.warnInSolve(checkpoint.ErrNotSaved)
	before := j.canResume()
	if err := checkpoint.Save(nil, state, 0, func(*checkpoint.State) {}); err != nil || before || !j.canResume() {
		t.Errorf("got %v, and %v before the save", err, before)
	}
}

func TestOutputsAreWrittenThroughLinks(t *testing.T) {
	out, store := t.TempDir(), t.TempDir()
	if err := errors.Join(os.Symlink(store+"/y", out+"/y.mtx"), os.Symlink(store+"/log", out+"/log")); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		solve(t, exitSolved, example, "-o", out, "-history", out+"/log")
		expectFiles(t, out, "log", "result.json", "x.mtx", "y.mtx")
		expectFiles(t, store, "log", "y")
	}
}
