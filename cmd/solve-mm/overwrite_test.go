//go:build unix

package main

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func TestOutputsAreComparedAsFiles(t *testing.T) {
	const model = "NAME m\nROWS\n N o\nCOLUMNS\n x o 1\nENDATA\n"
	actual := makeFolder(t, "m.mps", model, "Q.mtx", identity, "x.mtx", "0\n0\n", "costs", "1\n1\n")
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Symlink(actual, "real"), os.Symlink("real", "link"), os.Link("real/m.mps", "hard"),
		os.Link("real/Q.mtx", "part"), os.Symlink("real/x.mtx", "point"), os.Symlink("costs", "real/c.mtx"),
		os.Symlink("new", "ahead"), os.Symlink("loop", "loop"),
		os.MkdirAll("out/deep", 0o777), os.Symlink("out/deep", "down"), os.Symlink("../real/m.mps", "out/x.mtx")); err != nil {
		t.Fatal(err)
	}
	for _, args := range []string{
		"real/m.mps -history link/m.mps",
		"real/m.mps -checkpoint hard",
		"real/m.mps -o out",
		"real -cpuprofile part",
		"real -history link/costs",
		"real -warm real -history point",
		"real -x0 real/x.mtx -history point",
		"real -c real/x.mtx -o link",
		"real -quad real/Q.mtx,real/m.mps -memprofile hard",
		"real -history real/log -checkpoint link/log",
		"real -history new -checkpoint ahead",
		"real -history out/log -checkpoint down/../log",
		"real -o new -history ahead/result.json",
	} {
		invoke(t.Context(), strings.Fields(args)...).expectRefusal(t, exitUsage, "would be overwritten")
	}
	invoke(t.Context(), "real", "-history", "loop").expectRefusal(t, exitFailure, "cannot write")
	if readFile(t, "real/m.mps") != model {
		t.Error("the model changed")
	}
	for _, args := range []string{
		"real -x0 real/x.mtx -o link -history real/log",
		"real -warm real -o link -history real/log",
		"real -history log -checkpoint down/../log",
	} {
		solve(t, exitSolved, strings.Fields(args)...)
	}
}
