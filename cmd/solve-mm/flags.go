package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/chart"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/load"
	"github.com/sparseopt/sparseopt/hiapem"
)

const (
	mostThreads = 4096
	defaultTol  = 1e-6
)

// options are what the command line asks for.
type options struct {
	input    load.Input
	settings hiapem.Settings

	warm, check            string
	out, history, plot     string
	cpuProfile, memProfile string
	json, quiet            bool
	help, version          bool
}

// newFlagSet binds every flag to o. Their descriptions are in usage.txt.
func newFlagSet(o *options) *flag.FlagSet {
	set := flag.NewFlagSet("solve-mm", flag.ContinueOnError)
	set.SetOutput(io.Discard)
	s, p := &o.settings, &o.settings.Parameters

	o.input.Parts = map[string]string{}
	for _, part := range load.Parts {
		set.Func(part, "", func(text string) error {
			o.input.Parts[part] = text
			if info, err := os.Stat(text); part == "h" && err == nil && info.IsDir() {
				return errors.New("-h takes the file of G's upper sides; for help, use -help")
			}
			return checkPath(set, text)
		})
	}
	set.Func("quad", "", o.addQuadratic)
	for name, path := range map[string]*string{"warm": &o.warm, "check": &o.check, "o": &o.out, "history": &o.history,
		"plot": &o.plot, "checkpoint": &s.Checkpoint, "cpuprofile": &o.cpuProfile, "memprofile": &o.memProfile} {
		set.Func(name, "", func(text string) error {
			*path = text
			return checkPath(set, text)
		})
	}
	for name, on := range map[string]*bool{"json": &o.json, "quiet": &o.quiet, "version": &o.version,
		"help": &o.help, "matrix-free": &s.MatrixFree, "nonconvex": &o.input.Nonconvex, "maximize": &o.input.Maximize,
		"relax": &o.input.Relax} {
		set.BoolVar(on, name, false, "")
	}
	set.Func("triangle", "", choice(&o.input.Triangle, load.Mirror, load.Literal))
	set.Func("method", "", choice(&s.Method, hiapem.Fast, hiapem.Paper))
	set.Func("ialm-stop", "", func(text string) error {
		p.ResidualStop = text == "residual"
		return choice(new(string), "printed", "residual")(text)
	})
	set.Func("time-limit", "", duration(&s.TimeLimit))
	set.Func("checkpoint-interval", "", duration(&s.CheckpointInterval))
	set.Func("factor-memory", "", byteSize(&s.FactorMemory))
	set.Uint64Var(&s.Seed, "seed", 0, "")
	set.Func("threads", "", count(&s.Threads, 0, mostThreads))
	set.Func("max-iterations", "", count(&s.MaxIterations, 0, 1<<53))
	set.Func("starts", "", count(&s.Starts, 1, math.MaxInt32))
	set.Func("n0", "", count(&p.N0, 1, math.MaxInt32))
	set.Func("n1", "", count(&p.N1, 1, math.MaxInt32))
	set.Func("l1", "", atLeast(&o.input.L1, 0))
	set.Func("gamma2", "", atLeast(&p.Gamma2, 1))
	for name, value := range map[string]*float64{"tol": &s.Tol, "eps": &s.Eps, "rho": &p.Rho, "beta0": &p.Beta0, "lmin": &p.LMin} {
		set.Func(name, "", above(value, 0))
	}
	for name, value := range map[string]*float64{"sigma": &p.Sigma, "gamma": &p.Gamma, "gamma1": &p.Gamma1} {
		set.Func(name, "", above(value, 1))
	}
	return set
}

// parseFlags reads flags on both sides of the folder or model.
func parseFlags(args []string) (options, error) {
	var o options
	var sources []string
	set := newFlagSet(&o)
	if last := len(args) - 1; last >= 0 && args[last] == "-h" {
		args = []string{"-help"} // with a file after it, -h is the right-hand side of G
	}
	for len(args) > 0 {
		if err := set.Parse(args); err != nil {
			return o, err
		}
		rest := set.Args()
		if used := len(args) - len(rest); len(rest) == 0 || used > 0 && args[used-1] == "--" {
			sources = append(sources, rest...)
			break
		}
		sources, args = append(sources, rest[0]), rest[1:]
	}
	if o.help || o.version {
		return o, nil
	}
	switch {
	case len(sources) > 1:
		return o, fmt.Errorf("give one folder or model, not both %s and %s", sources[0], sources[1])
	case len(sources) == 1:
		o.input.Source = sources[0]
	}
	if o.input.Source == "" && len(o.input.Parts)+len(o.input.Quadratics) == 0 {
		return o, errors.New("no problem given: name a folder or a QPS, MPS or LP model, or use -Q, -A, -b and the like")
	}
	var given []string
	set.Visit(func(f *flag.Flag) { given = append(given, f.Name) })
	if err := checkConflicts(given); err != nil {
		return o, err
	}
	return o, o.checkOutputs()
}

func checkConflicts(given []string) error {
	has := func(name string) bool { return slices.Contains(given, name) }
	for _, conflict := range [][]string{
		{"eps", "tol"},
		{"warm", "x0"},
		{"check", "o", "warm", "x0", "starts", "history", "plot", "checkpoint"},
	} {
		if other := slices.IndexFunc(conflict[1:], has); has(conflict[0]) && other >= 0 {
			return fmt.Errorf("-%s and -%s cannot be used together", conflict[0], conflict[1+other])
		}
	}
	if has("checkpoint-interval") && !has("checkpoint") {
		return errors.New("-checkpoint-interval needs -checkpoint")
	}
	return nil
}

// outputFiles lists the files that were asked for, apart from the folder of -o.
func (o *options) outputFiles() []string {
	files := []string{o.history, o.plot, o.settings.Checkpoint, o.cpuProfile, o.memProfile}
	return slices.DeleteFunc(files, func(name string) bool { return name == "" })
}

func (o *options) checkOutputs() error {
	if o.plot != "" && chart.Format(o.plot) == "" {
		return fmt.Errorf("-plot %s: the name must end in .svg or .png", o.plot)
	}
	return o.checkOverwrites()
}

func (o *options) addQuadratic(text string) error {
	parts := strings.Split(text, ",")
	if len(parts) > 3 {
		return errors.New("want Q,c,d: at most three parts")
	}
	parts = append(parts, "", "")
	if parts[0] == "" {
		return errors.New("want Q,c,d, where only c and d may be left out")
	}
	o.input.Quadratics = append(o.input.Quadratics, load.Quadratic{Q: parts[0], C: parts[1], D: parts[2]})
	return nil
}

// checkPath refuses what is left when a flag's value was forgotten.
func checkPath(set *flag.FlagSet, text string) error {
	if text == "" {
		return errors.New("the name is empty")
	}
	if name, _, _ := strings.Cut(strings.TrimLeft(text, "-"), "="); text[0] == '-' && set.Lookup(name) != nil {
		return errors.New("that is another flag, so this one has no value")
	}
	return nil
}
