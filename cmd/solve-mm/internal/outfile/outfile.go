// Package outfile writes files that appear whole or not at all.
package outfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"

	"github.com/sparseopt/sparseopt/internal/safefile"
)

// A Draft is a file that is written beside its target and then takes its place.
type Draft struct {
	name   string // as the user gave it
	target string // with links followed
	path   string // the same as target for a device or a pipe, which is never replaced
}

// NewToken returns a number that keeps one run's drafts apart from another's.
func NewToken() uint32 { return rand.Uint32() }

// Plan names a draft of the file name, and touches nothing. Processes that
// pass the same token get the same draft.
func Plan(name string, token uint32) Draft {
	d := Draft{name: name, target: name, path: name}
	if info, err := os.Stat(name); err == nil && (isStream(name) || !info.Mode().IsRegular()) {
		return d
	}
	d.target = safefile.Target(name)
	d.path = safefile.Companion(d.target, fmt.Sprintf("draft-%08x", token))
	return d
}

// Fill lets write put its bytes into the draft from offset on, and makes them
// durable. Several processes may each fill their own part.
func (d Draft) Fill(offset int64, write func(io.Writer) error) error {
	mode := os.O_CREATE
	if d.path == d.target {
		mode = os.O_APPEND
	}
	f, err := os.OpenFile(d.path, os.O_WRONLY|mode, 0o666)
	if err != nil {
		return Failure(d.name, err)
	}
	var sink io.Writer = f
	if offset > 0 {
		sink = io.NewOffsetWriter(f, offset)
	}
	buffered := bufio.NewWriterSize(sink, 1<<16)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil && d.path != d.target {
		err = f.Sync()
	}
	if closing := f.Close(); err == nil {
		err = closing
	}
	return Failure(d.name, err)
}

// Commit puts the draft in its target's place, with the target's permissions.
func (d Draft) Commit() error {
	if d.path == d.target {
		return nil
	}
	if info, err := os.Stat(d.target); err == nil {
		_ = os.Chmod(d.path, info.Mode().Perm()) // some file systems have none
	}
	return Failure(d.name, os.Rename(d.path, d.target))
}

// Name returns the name that the draft was planned for.
func (d Draft) Name() string { return d.name }

// Vacate removes the file that the draft is to replace, and leaves any link to it.
func (d Draft) Vacate() error {
	if d.path == d.target {
		return nil
	}
	return os.Remove(d.target)
}

// Discard removes the draft, unless it was committed.
func (d Draft) Discard() {
	if d.path != d.target {
		_ = os.Remove(d.path) // it may never have been made
	}
}

// Write replaces the file name by what write produces.
func Write(name string, write func(io.Writer) error) error {
	d := Plan(name, NewToken())
	defer d.Discard()
	if err := d.Fill(0, write); err != nil {
		return err
	}
	return d.Commit()
}

// Probe reports whether the file name could be written, and leaves it alone.
func Probe(name string) error {
	if info, err := os.Stat(name); err == nil && info.IsDir() {
		return Failure(name, errors.New("it is a folder"))
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Failure(name, err)
	}
	d := Plan(name, NewToken())
	if d.path == d.target {
		return nil
	}
	defer d.Discard()
	return Failure(name, os.WriteFile(d.path, []byte{'\n'}, 0o666))
}

// Failure words err, which may be nil, as a failure to write the file name.
func Failure(name string, err error) error {
	var onPath *fs.PathError
	var onLink *os.LinkError
	switch {
	case err == nil:
		return nil
	case errors.As(err, &onPath):
		err = onPath.Err
	case errors.As(err, &onLink):
		err = onLink.Err
	}
	return fmt.Errorf("%s: cannot write: %w", name, err)
}
