package main

import (
	"errors"
	"io/fs"
	"os"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/solver/checkpoint"
)

// claimCheckpoint refuses a second run before it has loaded anything. Call release
// before the solve, which makes its own claim. It is collective.
func (j *job) claimCheckpoint() (release func(), err error) {
	if j.settings.Checkpoint == "" {
		return func() {}, nil
	}
	return checkpoint.Claim(j.world, j.settings.Checkpoint)
}

// warnInSolve passes on a warning of the solver, and remembers a failed save.
func (j *job) warnInSolve(err error) {
	if errors.Is(err, checkpoint.ErrNotSaved) {
		j.outdated = j.checkpointFile()
	}
	j.display.warn(err)
}

// checkpointFile returns nil if there is none.
func (j *job) checkpointFile() fs.FileInfo {
	info, _ := os.Stat(j.settings.Checkpoint)
	return info
}

// canResume reports whether the checkpoint holds the work of a stopped solve.
func (j *job) canResume() bool {
	// With several starts, the iteration limit ends each start and saves nothing.
	if j.result.Status == hiapem.IterationLimit && j.settings.Starts > 1 {
		return false
	}
	file := j.checkpointFile()
	if file == nil {
		return false
	}
	return j.outdated == nil || !os.SameFile(file, j.outdated) || !file.ModTime().Equal(j.outdated.ModTime())
}
