// Solve-mm finds a certified KKT point of a sparse quadratic program, convex or
// not, that is given as Matrix Market files or as a QPS, MPS or LP model.
//
//	solve-mm -Q Q.mtx -A A.mtx -b b.mtx
//	solve-mm -o solution FOLDER
//	solve-mm MODEL.qps
//
// Run solve-mm -h for the flags and exit codes. Built with -tags mpi, it shares
// one problem among the ranks that mpirun starts.
package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sparseopt/sparseopt/parallel"
)

const (
	exitSolved = iota
	exitFailure
	exitUsage
	exitInfeasible
	exitUnbounded
	exitUnfinished
)

//go:embed usage.txt
var usage string

func main() {
	started := time.Now()
	ctx := watchSignals()
	world, err := parallel.Join()
	if err != nil {
		os.Exit(complain(os.Stderr, usageError{err}))
	}
	code := []float64{float64(run(ctx, world, started, os.Args[1:], os.Stdout, os.Stderr))}
	world.Reduce(nil, code) // a launcher reports whichever rank exits first
	world.Close()
	os.Exit(int(code[0]))
}

// run is the whole command, and returns its exit code. Of several ranks, only
// the first speaks.
func run(ctx context.Context, world *parallel.World, started time.Time, args []string, stdout, stderr io.Writer) int {
	if world.Rank() > 0 {
		stdout, stderr = io.Discard, io.Discard
	}
	opts, err := parseFlags(args)
	switch err = world.Agree(err); {
	case opts.help:
		say(stdout, "%s", usage)
		return exitSolved
	case err != nil:
		return complain(stderr, usageError{err})
	case opts.version:
		say(stdout, "%s\n", versionLine())
		return exitSolved
	}
	j := &job{options: opts, world: world, started: started, stdout: stdout, stderr: stderr}
	code, err := j.run(ctx)
	if err != nil {
		return complain(stderr, err)
	}
	return code
}

// A usageError is a fault in the command line and not in the files.
type usageError struct{ error }

// complain prints err on one line and returns its exit code.
func complain(stderr io.Writer, err error) int {
	if errors.As(err, &usageError{}) {
		say(stderr, "solve-mm: %s (see solve-mm -h)\n", printable(err.Error()))
		return exitUsage
	}
	say(stderr, "%s\n", printable(err.Error()))
	return exitFailure
}

// say prints a message whose loss must not end a solve.
func say(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(w, format, args...)
}

// printable escapes whatever a file name holds that would break a line, steer
// a terminal or be invalid in XML.
func printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if strconv.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		}
		text = text[size:]
	}
	return out.String()
}
