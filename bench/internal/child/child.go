// Package child runs solvers as processes of their own, so that each has its
// own peak memory.
package child

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/sparseopt/sparseopt/hiapem"
)

// An Exit is what a process left.
type Exit struct {
	Output    []byte
	PeakBytes int64 // zero where the system does not tell
}

// Run runs a program to its end, or kills it when ctx ends. An error carries
// what the program wrote to standard error, and still comes with the Exit.
func Run(ctx context.Context, program string, args ...string) (Exit, error) {
	return run(exec.CommandContext(ctx, program, args...), (*exec.Cmd).Output)
}

// Consult is Run for a program that asks as it works. Each time it prints the
// question on a line, it gets the answer on a line of its standard input.
func Consult(ctx context.Context, question string, answer func() bool, program string, args ...string) (Exit, error) {
	return run(exec.CommandContext(ctx, program, args...), func(command *exec.Cmd) (output []byte, err error) {
		input, inputErr := command.StdinPipe()
		printed, outputErr := command.StdoutPipe()
		if err = errors.Join(inputErr, outputErr); err == nil {
			err = command.Start()
		}
		if err != nil {
			return nil, err
		}
		for lines := bufio.NewScanner(printed); lines.Scan(); {
			if lines.Text() == question {
				_, _ = fmt.Fprintln(input, answer()) // Wait reports a program that has gone
			} else {
				output = append(append(output, lines.Bytes()...), '\n')
			}
		}
		return output, command.Wait()
	})
}

func run(command *exec.Cmd, execute func(*exec.Cmd) (output []byte, err error)) (Exit, error) {
	var complaint bytes.Buffer
	command.Stderr = &complaint
	forgetOwnPeak()
	output, err := execute(command)
	exit := Exit{Output: output}
	if command.ProcessState != nil {
		exit.PeakBytes = peakBytes(command.ProcessState)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", strings.TrimSuffix(filepath.Base(command.Path)+": "+strings.TrimSpace(complaint.String()), ": "), err)
	}
	return exit, err
}

// Megabytes formats a peak of memory.
func Megabytes(bytes int64) string {
	if bytes == 0 {
		return ""
	}
	return fmt.Sprintf("%.0f", float64(bytes)/1e6)
}

// A Solver is the solve-mm command and the settings that it runs with.
type Solver struct {
	Binary  string
	Eps     float64 // zero selects the default, relative rule
	Threads int
	Limit   time.Duration
}

// Bind adds the flags that fill s.
func (s *Solver) Bind(flags *flag.FlagSet, limit time.Duration) {
	flags.StringVar(&s.Binary, "solver", "", "the solve-mm binary (default: built from the checkout)")
	flags.Float64Var(&s.Eps, "eps", 1e-3, "the bound on each KKT residual, or 0 for the default tolerance")
	flags.IntVar(&s.Threads, "threads", 0, "threads for solve-mm (default: all cores)")
	flags.DurationVar(&s.Limit, "cap", limit, "wall time for one solve")
}

// Prepare checks the settings, and builds solve-mm in folder unless a binary was named.
func (s *Solver) Prepare(ctx context.Context, folder string) error {
	if !(s.Eps >= 0) || s.Limit <= 0 || s.Threads < 0 {
		return errors.New("-cap must be positive, and -eps and -threads at least 0")
	}
	if s.Binary != "" {
		_, err := exec.LookPath(s.Binary)
		return err
	}
	s.Binary = filepath.Join(folder, "solve-mm"+executableSuffix)
	if _, err := Run(ctx, "go", "build", "-o", s.Binary, "github.com/sparseopt/sparseopt/cmd/solve-mm"); err != nil {
		return fmt.Errorf("building solve-mm (run from the checkout, or give -solver): %w", err)
	}
	return nil
}

// String describes the settings.
func (s *Solver) String() string {
	threads := "all cores"
	if s.Threads > 0 {
		threads = fmt.Sprintf("%d thread(s)", s.Threads)
	}
	rule := "the default tolerance"
	if s.Eps > 0 {
		rule = fmt.Sprintf("ε = %g", s.Eps)
	}
	return fmt.Sprintf("%s, at most %v a solve, solve-mm on %s", rule, s.Limit, threads)
}

// A Report is the part of solve-mm's JSON that the tables use.
type Report struct {
	Status       hiapem.Status `json:"status"`
	Variables    int           `json:"variables"`
	Nonzeros     int           `json:"nonzeros"`
	Gradients    int           `json:"gradients"`
	LoadSeconds  float64       `json:"load_seconds"`
	SolveSeconds float64       `json:"solve_seconds"` // with the set-up
	PeakBytes    int64         `json:"-"`
}

// Solve runs solve-mm on folder. An ending other than solved is no error.
func (s *Solver) Solve(ctx context.Context, folder string, more ...string) (Report, error) {
	args := []string{folder, "-json", "-quiet", "-time-limit", s.Limit.String()}
	if s.Eps > 0 {
		args = append(args, "-eps", fmt.Sprint(s.Eps))
	}
	if s.Threads > 0 {
		args = append(args, "-threads", fmt.Sprint(s.Threads))
	}
	exit, err := Run(ctx, s.Binary, append(args, more...)...)
	report := Report{PeakBytes: exit.PeakBytes}
	switch {
	case ctx.Err() != nil:
		return report, ctx.Err()
	case json.Unmarshal(exit.Output, &report) == nil && report.Status != "":
		return report, nil
	case err == nil:
		err = fmt.Errorf("%s printed no result", s.Binary)
	}
	return report, err
}
