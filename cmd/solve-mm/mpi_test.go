//go:build mpi

package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/sparseopt/sparseopt/internal/ranks/mpitest"
)

func onRanks(t *testing.T, ranks int, args ...string) outcome {
	t.Helper()
	return launch(t, mpitest.Command(t, ranks, args...)).wait(t)
}

func TestMPIRanksThatCannotMeetAreRefused(t *testing.T) {
	cmd := mpitest.Command(t, 1, example)
	cmd.Env = append(cmd.Environ(), "PMI_SIZE=4")
	if o := launch(t, cmd).wait(t); o.code != exitUsage || !strings.Contains(o.stderr, "one of 4 ranks (PMI_SIZE)") {
		t.Error(o)
	}
}

// A single process judges what the ranks wrote.
func TestMPISolves(t *testing.T) {
	chain, alone := makeChain(t, 200), t.TempDir()
	solve(t, exitSolved, chain, "-o", alone)
	for ranks := 1; ranks <= 4; ranks++ {
		out := t.TempDir()
		if r := onRanks(t, ranks, chain, "-json", "-o", out).expect(t, exitSolved); r.Ranks != ranks || r.Variables != 200 {
			t.Errorf("%d ranks reported %s", ranks, r.json())
		}
		solve(t, exitSolved, chain, "-check", out)
		expectNear(t, "x", readVector(t, out, "x.mtx"), readVector(t, alone, "x.mtx")...)
	}
	if r := onRanks(t, 3, chain, "-json", "-warm", alone).expect(t, exitSolved); r.Iterations != 0 {
		t.Errorf("starting from the solution took %d iterations", r.Iterations)
	}
}

// Each rank preconditions with its own block, and a single process judges the result.
func TestMPIPreconditioners(t *testing.T) {
	const n = 3000
	var laplacian, identity, differences, c strings.Builder
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&identity, "%d %d 1\n", i, i)
		fmt.Fprintf(&laplacian, "%d %d 2\n", i, i)
		fmt.Fprintf(&c, "%v\n", math.Sin(9*float64(i)/n))
		if i < n {
			fmt.Fprintf(&laplacian, "%d %d -1\n", i+1, i)
			fmt.Fprintf(&differences, "%d %d -1\n%d %d 1\n", i, i, i, i+1)
		}
	}
	for preconditioner, folder := range map[string]string{
		"multigrid": makeFolder(t, "Q.mtx", fmt.Sprintf("%s%d %d %d\n%s", symmetric, n, n, 2*n-1, &laplacian), "c.mtx", c.String()),
		"row factor": makeFolder(t, "Q.mtx", fmt.Sprintf("%s%d %d %d\n%s", symmetric, n, n, n, &identity), "c.mtx", c.String(),
			"G.mtx", fmt.Sprintf("%s%d %d %d\n%s", general, n-1, n, 2*n-2, &differences), "hl.mtx", strings.Repeat("0\n", n-1)),
	} {
		out, alone := t.TempDir(), solve(t, exitSolved, folder)
		r := onRanks(t, 3, folder, "-json", "-o", out).expect(t, exitSolved)
		if r.Preconditioner != preconditioner || math.Abs(float64(r.Objective/alone.Objective)-1) > 1e-7 {
			t.Errorf("want %s and %v, got %s", preconditioner, alone.Objective, r.json())
		}
		solve(t, exitSolved, folder, "-check", out)
	}
}

func TestMPINamesTheSameCauses(t *testing.T) {
	chain := makeChain(t, 40)
	point := makeFolder(t, "x.mtx", strings.Repeat("0.25\n", 39)+"9\n")
	apart := makeFolder(t, "G.mtx", general+"3 3 3\n1 1 1\n2 2 1\n3 3 1\n", "h.mtx", "5\n5\n-1\n")
	across := makeFolder(t, "G.mtx", general+"3 4 6\n1 1 1\n1 3 -1\n2 2 1\n2 3 1\n3 3 1\n3 4 -1\n", "h.mtx", "-1.5\n9\n-1\n")
	slope := makeFolder(t, "c.mtx", "0\n0\n1\n")
	for _, args := range [][]string{{chain, "-check", point}, {apart, "-lb", "0"}, {across, "-lb", "0", "-ub", "2"}, {slope}} {
		want := causesIn(invoke(t.Context(), args...))
		if got := causesIn(onRanks(t, 2, args...)); got != want || want == "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestMPIPaperMethod(t *testing.T) {
	r := onRanks(t, 2, example, "-json", "-method", "paper", "-eps", "1e-3").expect(t, exitSolved)
	expectNear(t, "the objective", []float64{float64(r.Objective)}, -8)
}

func TestMPIMoreRanksThanVariables(t *testing.T) {
	saddle := makeFolder(t, "Q.mtx", symmetric+"2 2 3\n1 1 1\n2 1 5\n2 2 1\n")
	r := onRanks(t, 4, saddle, "-json", "-lb", "-1", "-ub", "1").expect(t, exitSolved)
	expectNear(t, "x1 x2", []float64{float64(r.X[0] * r.X[1])}, -1)
}

func TestMPIEndings(t *testing.T) {
	out := t.TempDir()
	onRanks(t, 3, example, "-json", "-ub", "1", "-o", out).expect(t, exitInfeasible)
	expectFiles(t, out, "certificate_y.mtx", "result.json", "x.mtx", "y.mtx")
	onRanks(t, 2, "-Q", example+"/Q.mtx", "-json").expect(t, exitUnbounded)
	if r := onRanks(t, 3, example, "-json", "-time-limit", "1ns").expect(t, exitUnfinished); r.Status != "time_limit" {
		t.Errorf("got %s", r.json())
	}
	late := makeFolder(t, "c.mtx", strings.Repeat("1\n", 99)+"x\n")
	onRanks(t, 4, late).expectRefusal(t, exitFailure, "c.mtx:100: ")
	onRanks(t, 2, "-quad", example+"/Q.mtx").expectRefusal(t, exitFailure, "convex")
	onRanks(t, 2, "-bogus").expectRefusal(t, exitUsage, "bogus")
}

// lastRank returns the process that mpirun started last.
func (c *child) lastRank(t *testing.T) int {
	t.Helper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", c.Process.Pid))
	children := strings.Fields(string(text))
	if len(children) == 0 {
		t.Skipf("cannot find the ranks: %v", err)
	}
	pid, err := strconv.Atoi(children[len(children)-1])
	if err != nil {
		t.Fatal(err)
	}
	return pid
}

func TestMPISignalOnOneRank(t *testing.T) {
	chain := makeChain(t, 200)
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		out := t.TempDir()
		args := append([]string{chain, "-o", out, "-checkpoint", out + "/state"}, endless...)
		c := launch(t, mpitest.Command(t, 3, args...))
		awaitFile(t, out+"/state")
		if err := syscall.Kill(c.lastRank(t), signal); err != nil {
			t.Fatal(err)
		}
		if o := c.wait(t); signal == syscall.SIGKILL && o.code <= exitUnfinished {
			t.Errorf("a killed rank gave %v", o)
		} else if signal == syscall.SIGTERM && o.expect(t, exitUnfinished).Status != "interrupted" {
			t.Errorf("SIGTERM gave %v", o)
		}
		// Whether a start finishes in this time decides the status, so that is left open.
		if o := onRanks(t, 2, append(args, "-time-limit", "1s")...); !strings.Contains(o.stdout, `"resumed": true`) {
			t.Errorf("two ranks did not resume from three: %v", o)
		}
	}
}

func TestMPICheckpointMovesBetweenJobs(t *testing.T) {
	chain, out := makeChain(t, 200), t.TempDir()
	args := []string{chain, "-json", "-o", out, "-checkpoint", out + "/state", "-matrix-free"}
	solve(t, exitUnfinished, append(args, "-max-iterations", "10")...)
	second := onRanks(t, 4, append(args, "-max-iterations", "20")...).expect(t, exitUnfinished)
	third := onRanks(t, 3, args...).expect(t, exitSolved)
	if !second.Resumed || !third.Resumed {
		t.Errorf("resumed: %v on 4 ranks, %v on 3", second.Resumed, third.Resumed)
	}
	solve(t, exitSolved, chain, "-check", out)
}
