package peers

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sparseopt/sparseopt/bench/internal/child"
	"github.com/sparseopt/sparseopt/bench/internal/family"
	"github.com/sparseopt/sparseopt/hiapem"
)

//go:embed driver/ipopt.cpp
var driverSource []byte

// compileDriver returns the path of the driver, built in folder.
func compileDriver(ctx context.Context, folder string) (string, error) {
	source, driver := filepath.Join(folder, "ipopt.cpp"), filepath.Join(folder, "ipopt")
	if err := os.WriteFile(source, driverSource, 0o666); err != nil {
		return "", err
	}
	found, err := child.Run(ctx, "pkg-config", "--cflags", "--libs", "ipopt")
	if err == nil {
		_, err = child.Run(ctx, "c++", append([]string{"-std=c++17", "-O2", "-o", driver, source}, strings.Fields(string(found.Output))...)...)
	}
	if err != nil {
		return "", fmt.Errorf("the Ipopt driver did not build (on Debian it needs g++, pkg-config and coinor-libipopt-dev): %w", err)
	}
	return driver, nil
}

// A finish is how one solver did on one problem.
type finish struct {
	status    hiapem.Status
	seconds   float64
	peakBytes int64
	kkt       *hiapem.KKT // nil if the solver left no point
}

const (
	wrong     hiapem.Status = "WRONG"     // called solved, and refused by hiapem.Check
	converged hiapem.Status = "converged" // Ipopt passed its own test before ours
	failed    hiapem.Status = "failed"
)

type contest struct {
	solver child.Solver
	driver string
}

// run gives both solvers the problem in folder. No problem is in memory when
// they start, for the sake of their peaks.
func (c *contest) run(ctx context.Context, folder, scratch string) (ours, theirs finish, err error) {
	solution, input, output := filepath.Join(scratch, "solution"), filepath.Join(scratch, "input"), filepath.Join(scratch, "output")
	report, err := c.solver.Solve(ctx, folder, "-o", solution) // it also vouches for the shapes
	if err != nil {
		return ours, theirs, err
	}
	ours = finish{status: report.Status, seconds: report.SolveSeconds, peakBytes: report.PeakBytes}
	problem, err := family.Read(ctx, folder)
	if err == nil {
		err = export(input, problem)
	}
	if err != nil {
		return ours, theirs, err
	}
	judge := &referee{eps: c.solver.Eps, read: func() (*family.Problem, error) { return family.Read(ctx, folder) }}
	theirs, hasPoint := c.runIpopt(ctx, input, output, judge)
	if hasPoint {
		theirs.settle(judge.driverPoint(output))
	}
	point, err := family.ReadPoint(ctx, solution)
	ours.settle(judge.measure(point))
	return ours, theirs, cmp.Or(ctx.Err(), err, judge.err)
}

func (c *contest) runIpopt(ctx context.Context, input, output string, judge *referee) (f finish, hasPoint bool) {
	// The driver reads its clock between iterations, and one factorisation can take hours.
	limit := c.solver.Limit
	patience := limit + limit/10 + 2*time.Second
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	began, watchdog := time.Now(), time.AfterFunc(patience, stop)
	defer watchdog.Stop()
	exit, err := child.Consult(ctx, "solved?", func() bool {
		watchdog.Stop()
		asked := time.Now()
		kkt := judge.driverPoint(output)
		began = began.Add(time.Since(asked))
		watchdog.Reset(patience - time.Since(began))
		return kkt != nil && kkt.Satisfied()
	}, c.driver, input, output, fmt.Sprint(limit.Seconds()))
	f = finish{status: failed, seconds: time.Since(began).Seconds(), peakBytes: exit.PeakBytes}
	if err == nil {
		// MUMPS may print before the driver's line.
		lines := strings.Split(strings.TrimSpace(string(exit.Output)), "\n")
		_, err = fmt.Sscan(lines[len(lines)-1], &f.status, &f.seconds)
	}
	if err != nil {
		if f.status = failed; ctx.Err() != nil {
			f.status = hiapem.TimeLimit
		}
	}
	return f, err == nil
}

// settle lets the referee's measure have the last word on a claim of solved.
func (f *finish) settle(kkt *hiapem.KKT) {
	if f.kkt = kkt; f.status == hiapem.Solved && (kkt == nil || !kkt.Satisfied()) {
		f.status = wrong
	}
}
