package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/chart"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/load"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/memory"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/outfile"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/solution"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// loadGrace is how long loading may outlast the time limit. Until it ends there
// is no point to keep.
const loadGrace = 5 * time.Second

// notSolved is the status of a point that fails -check.
const notSolved hiapem.Status = "not_solved"

// A job is one run of the command, from the files to the verdict.
type job struct {
	options
	world          *parallel.World
	started        time.Time
	stdout, stderr io.Writer
	display        *display
	memory         memory.Limit

	model   *load.Model // nil if loading was cut short
	result  *hiapem.Result
	records history
	report  report
	causes  causes
	saved   bool // the folder of -o holds the result
	// outdated is the checkpoint's file as the last failed save left it, or nil.
	outdated fs.FileInfo

	loadTime, solveTime, writeTime time.Duration
}

// run returns the exit code of a job that reached a verdict.
func (j *job) run(ctx context.Context) (int, error) {
	j.settings.Threads = cmp.Or(j.settings.Threads, defaultThreads(j.world))
	if j.settings.Threads < runtime.GOMAXPROCS(0) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(j.settings.Threads))
	}
	if j.world.Rank() > 0 {
		j.history, j.plot, j.cpuProfile, j.memProfile = "", "", "", ""
	}
	if j.out != "" {
		tidy, err := solution.Prepare(j.world, j.out)
		defer tidy()
		if err != nil {
			return 0, err
		}
	}
	if err := j.world.Agree(j.probeOutputs()); err != nil {
		return 0, err
	}
	finishProfiles, err := startProfiles(j.cpuProfile, j.memProfile)
	if err = j.world.Agree(err); err != nil {
		return 0, err
	}

	j.display = newDisplay(j.stderr, j.quiet, j.started)
	err = j.work(ctx)
	j.display.close(err != nil)
	err = cmp.Or(err, finishProfiles())
	// A verdict is shown even if it could not be saved.
	if j.result != nil {
		err = cmp.Or(err, j.announce())
	}
	if err = j.world.Agree(err); err != nil {
		return 0, err
	}
	return exitCode(j.result.Status), nil
}

func (j *job) probeOutputs() error {
	for _, name := range j.outputFiles() {
		if err := outfile.Probe(name); err != nil {
			return err
		}
	}
	if j.cpuProfile == "" && j.memProfile == "" {
		return nil
	}
	// A profile is written after a failure too, so every input must be known by then.
	_, _, err := load.Inventory(j.input)
	return err
}

func (j *job) work(ctx context.Context) error {
	if j.out == "" && j.check == "" {
		j.display.note("the solution will not be saved: give -o FOLDER to keep it")
	}
	if j.settings.Method != hiapem.Paper && j.settings.Parameters != (hiapem.Parameters{}) {
		j.display.note("-rho and the other parameters apply only to -method paper")
	}
	if err := inPhase(ctx, "load", j.load); err != nil {
		return err
	}
	j.loadTime = time.Since(j.started)
	if j.model != nil {
		if err := j.solve(ctx); err != nil {
			return j.explain(err)
		}
		j.solveTime = time.Since(j.started) - j.loadTime
	}
	j.report = j.newReport()
	if j.model == nil {
		return nil
	}
	defer func() { j.writeTime = time.Since(j.started) - j.loadTime - j.solveTime }()
	return inPhase(ctx, "write", func(context.Context) error { return j.write() })
}

// load sets the model, or else the result of a job that ended before it had one.
func (j *job) load(ctx context.Context) (err error) {
	release, err := j.claimCheckpoint()
	defer release()
	if err != nil {
		return err
	}
	var deadline time.Time
	if limit := j.settings.TimeLimit; limit > 0 {
		var cancel context.CancelFunc
		deadline = j.started.Add(limit)
		ctx, cancel = context.WithDeadline(ctx, deadline.Add(loadGrace))
		defer cancel()
	}
	j.input.Point = cmp.Or(j.warm, j.check)
	j.input.CheckOnly, j.memory = j.check != "", findMemory()
	j.model, err = load.Load(ctx, j.input, load.Environment{
		World: j.world, Threads: j.settings.Threads, Memory: j.memory, Deadline: deadline,
		Doing: j.display.doing, Note: j.display.note, Warn: j.display.warn})
	switch {
	case err == nil:
	case vec.Anywhere(j.world, errors.Is(ctx.Err(), context.Canceled)):
		j.result, err = &hiapem.Result{Status: hiapem.Interrupted, KKT: unknownKKT()}, nil
	case vec.Anywhere(j.world, ctx.Err() != nil || errors.Is(err, load.ErrNoWriter)):
		j.result, err = &hiapem.Result{Status: hiapem.TimeLimit, KKT: unknownKKT()}, nil
	}
	return err
}

func (j *job) solve(ctx context.Context) (err error) {
	s := j.settings
	s.World, s.Warn = j.world, j.warnInSolve
	if j.check != "" {
		j.display.doing("checking " + j.check)
		kkt, err := hiapem.Check(j.model.Problem, j.model.Point, &s)
		if err != nil {
			return err
		}
		j.result = &hiapem.Result{Status: notSolved, KKT: kkt, Convexity: hiapem.UnknownConvexity}
		if kkt.Satisfied() {
			j.result.Status = hiapem.Solved
		}
		return nil
	}
	ctx = j.budget(ctx, &s)
	s.Start, s.FindConflict = j.model.Point, true
	s.Progress = func(p hiapem.Progress) {
		p.Objective = j.model.Objective(p.Objective)
		j.display.advance(p)
		if j.history != "" || j.plot != "" {
			j.records.add(p)
		}
	}
	if s.TimeLimit > 0 {
		s.TimeLimit = max(s.TimeLimit-time.Since(j.started), time.Nanosecond)
	}
	j.display.doing("setting up")
	if j.result, err = hiapem.Solve(ctx, j.model.Problem, &s); err != nil {
		return err
	}
	for _, note := range j.result.Notes {
		j.display.note(note)
	}
	return nil
}

// explain rewords the library's refusal in terms of the files and flags.
func (j *job) explain(err error) error {
	refusal, ok := errors.AsType[*hiapem.InputError](err)
	if !ok {
		return err
	}
	if reworded := j.model.NotConvex(refusal); reworded != nil {
		return reworded
	}
	if origin := j.model.Origin(refusal.Field); origin != "" {
		return fmt.Errorf("%s: %s", origin, refusal.Reason)
	}
	name := strings.ToLower(strings.TrimPrefix(refusal.Field, "Parameters."))
	if !slices.Contains(load.Parts, name) && newFlagSet(&options{}).Lookup(name) != nil {
		return usageError{fmt.Errorf("-%s: %s", name, refusal.Reason)}
	}
	return err
}

// write tries every output, so that the failure of one does not lose the others.
func (j *job) write() error {
	var outErr, historyErr, plotErr error
	r, tables := j.result, j.readOut()
	if j.out != "" {
		j.display.doing("writing " + j.out)
		outErr = solution.Write(j.world, j.settings.Threads, j.out, r.Point, r.Certificate, tables, j.report.json())
		j.saved = outErr == nil
	}
	if outErr != nil {
		j.out = "" // the advice must not point to a folder that lacks the result
		j.report.Advice = j.advice()
	}
	j.records.end(hiapem.Progress{Stage: "final", Iterations: r.Iterations, Gradients: r.Gradients, Elapsed: j.solveTime,
		Objective: j.model.Objective(r.Objective), Primal: r.Primal, Dual: r.Dual, Complementarity: r.Complementarity})
	if j.history != "" {
		historyErr = outfile.Write(j.history, j.records.writeCSV)
	}
	if j.plot != "" {
		title := printable(fmt.Sprintf("%s: %s", j.problemName(), r.Status))
		plotErr = outfile.Write(j.plot, func(w io.Writer) error {
			return chart.Draw(w, chart.Format(j.plot), title, j.records.records)
		})
	}
	return cmp.Or(outErr, historyErr, plotErr)
}

// announce prints the summary, and the report if it was asked for.
func (j *job) announce() (err error) {
	if !j.json {
		_, err = io.WriteString(j.stdout, j.summary())
	} else if _, err = j.stdout.Write(j.report.json()); !j.quiet {
		say(j.stderr, "%s", j.summary())
	}
	if readerLeft(err) {
		return nil
	}
	return outfile.Failure("standard output", err)
}

func (j *job) problemName() string {
	parts := j.input.Parts
	return cmp.Or(j.input.Source, parts["Q"], parts["A"], parts["G"], parts["c"], "problem")
}

func exitCode(status hiapem.Status) int {
	switch status {
	case hiapem.Solved:
		return exitSolved
	case hiapem.Infeasible:
		return exitInfeasible
	case hiapem.Unbounded:
		return exitUnbounded
	default:
		return exitUnfinished
	}
}
