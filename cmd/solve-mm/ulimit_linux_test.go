//go:build !mpi && !race

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// With C linked in, each thread takes 72 MB of ulimit -v, at moments that nothing can plan for.
// Importing package net is enough for that, as pkg/profile does from v1.7.0 on.
func TestThePlainBuildLinksNoC(t *testing.T) {
	packages, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	if text := string(packages); strings.Contains(text, "\nruntime/cgo\n") || strings.Contains(text, "\nnet\n") {
		t.Error("the command imports runtime/cgo or net")
	}
}

func TestEveryUlimitGivesAnAnswerOrARefusal(t *testing.T) {
	const variables = 100_000
	var text strings.Builder
	for j := range variables {
		fmt.Fprintf(&text, " + %d x%d\n", 1+j%7, j)
	}
	model := makeFolder(t, "m.lp", "Minimize\n"+text.String()+"Subject To\n x0 + x1 >= 1\nEnd\n") + "/m.lp"
	codes := map[int]bool{}
	for _, limit := range []string{"-d 100000", "-d 120000", "-d 140000", "-d 160000", "-d 300000", "-v 1638400"} {
		shell := exec.CommandContext(t.Context(), "sh", "-c", "ulimit "+limit+`; exec "$@"`, "sh", os.Args[0], "-quiet", "-max-iterations", "5", model)
		shell.Env = append(os.Environ(), "GOMAXPROCS=2")
		o := launch(t, shell).wait(t)
		codes[o.code] = true
		if o.code != exitSolved && o.code != exitUnfinished {
			o.expectRefusal(t, exitFailure, "this process may have")
		}
	}
	if !codes[exitFailure] || len(codes) < 2 {
		t.Errorf("the limits do not lie on both sides of the need: the exit codes are %v", codes)
	}
}
