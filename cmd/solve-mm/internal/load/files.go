package load

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Parts names the parts of a problem, as flags and as the files of a folder.
var Parts = []string{"Q", "c", "A", "b", "G", "hl", "h", "lb", "ub", "x0"}

// A Quadratic names the files of one quadratic constraint. C and D may be
// empty, and D may be a number.
type Quadratic struct{ Q, C, D string }

// files says where each part of a problem is.
type files struct {
	modelFile  string // in QPS, MPS or LP format
	parts      map[string]string
	quadratics []Quadratic
}

// locate finds the files of in, and refuses a set that makes no problem.
func locate(in Input, note func(string)) (files, error) {
	f := files{parts: map[string]string{}}
	if in.Source != "" {
		info, err := os.Stat(in.Source)
		switch {
		case err != nil:
			return f, fault(in.Source, err)
		case info.IsDir():
			err = f.scan(in, note)
		default:
			f.modelFile, err = in.Source, checkModelFlags(in)
		}
		if err != nil {
			return f, err
		}
	}
	maps.Copy(f.parts, in.Parts)
	f.quadratics = append(f.quadratics, in.Quadratics...)

	for _, need := range [][]string{{"A", "b"}, {"b", "A"}, {"G", "h", "hl"}, {"h", "G"}, {"hl", "G"}} {
		given := func(part string) bool { return f.parts[part] != "" }
		if given(need[0]) && !slices.ContainsFunc(need[1:], given) {
			return f, faultf(f.parts[need[0]], "%s is given without %s", need[0], strings.Join(need[1:], " or "))
		}
	}
	return f, nil
}

func checkModelFlags(in Input) error {
	if marketName.MatchString(in.Source) {
		return faultf(in.Source, "one matrix is not a problem: give its folder, or say which part it is with -Q, -A and the like")
	}
	for _, part := range Parts {
		if in.Parts[part] != "" && !slices.Contains([]string{"lb", "ub", "x0"}, part) {
			return faultf(in.Source, "-%s cannot replace a part of a model; only -lb, -ub and -x0 can", part)
		}
	}
	return nil
}

var (
	numbered     = regexp.MustCompile(`^([QqCcDd])([0-9]+)$`)
	solutionPart = regexp.MustCompile(`^(certificate_)?[xyzw]$`)
)

// scan takes the parts that the folder holds and the flags do not replace.
func (f *files) scan(in Input, note func(string)) error {
	found, err := listFolder(in.Source)
	if err != nil {
		return err
	}
	take := func(name string) string {
		path, failure := only(found[name], note)
		err = cmp.Or(err, failure)
		delete(found, name)
		return path
	}
	for _, part := range Parts {
		if in.Parts[part] != "" {
			delete(found, part)
		} else if path := take(part); path != "" {
			f.parts[part] = path
		}
	}
	for j := "1"; found["Q"+j] != nil; j = strconv.Itoa(len(f.quadratics) + 1) {
		f.quadratics = append(f.quadratics, Quadratic{take("Q" + j), take("c" + j), take("d" + j)})
	}
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(found)) {
		if err := f.checkLeftover(in, name, found[name][0]); err != nil {
			return err
		}
		if !solutionPart.MatchString(name) && (marketName.MatchString(found[name][0]) || isPart(name)) {
			note(found[name][0] + " is not a part of the problem, and is ignored")
		}
	}
	if len(f.parts)+len(f.quadratics)+len(in.Parts)+len(in.Quadratics) == 0 {
		return faultf(in.Source, "the folder holds no problem: expected Q.mtx, c.mtx, A.mtx, b.mtx and the like")
	}
	return nil
}

// isPart reports whether name is that of a part, in any case.
func isPart(name string) bool {
	return slices.ContainsFunc(Parts, func(part string) bool { return strings.EqualFold(name, part) })
}

// checkLeftover refuses a file that was surely meant as a part of the problem.
func (f *files) checkLeftover(in Input, name, path string) error {
	for _, part := range Parts {
		if strings.EqualFold(name, part) && f.parts[part] == "" && in.Parts[part] == "" {
			return faultf(path, "names are case-sensitive: call it %s.mtx, or move it out of the folder", part)
		}
	}
	switch match := numbered.FindStringSubmatch(name); {
	case match == nil:
		return nil
	case match[2][0] == '0' || match[1] == "q":
		return faultf(path, "quadratic constraints are named Q1, Q2, ... with a capital Q and no leading zeros")
	case match[1] == "C" || match[1] == "D":
		return faultf(path, "names are case-sensitive: call it %s.mtx, or move it out of the folder", strings.ToLower(name))
	case match[1] == "Q":
		return faultf(path, "Q%d.mtx is missing: quadratic constraints are numbered from 1 without gaps", len(f.quadratics)+1)
	default:
		return faultf(path, "it belongs to Q%s.mtx, which is missing or follows a gap; a linear constraint is a row of G", match[2])
	}
}

// paths lists the files, and any numbers that stand for them.
func (f *files) paths() []string {
	list := []string{f.modelFile}
	for _, part := range Parts {
		list = append(list, f.parts[part])
	}
	for _, q := range f.quadratics {
		list = append(list, q.Q, q.C, q.D)
	}
	return slices.DeleteFunc(list, func(path string) bool { return path == "" })
}

// fault words err, which may be nil, as "name: cause".
func fault(name string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", name, cause(err))
}

// cause drops the operation and the path from an error of the system.
func cause(err error) error {
	if onPath, ok := errors.AsType[*fs.PathError](err); ok {
		return onPath.Err
	}
	return err
}

func faultf(name, format string, args ...any) error {
	return fault(name, fmt.Errorf(format, args...))
}
