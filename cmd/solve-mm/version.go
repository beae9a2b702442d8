package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/sparseopt/sparseopt/internal/ranks/mpi"
)

// release is set by the release script, through the linker.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func versionLine() string {
	build := "without MPI"
	if mpi.Linked {
		build = "with MPI"
	}
	return fmt.Sprintf("solve-mm %s %s %s/%s, %s", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH, build)
}
