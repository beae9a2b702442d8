package checkpoint

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/sparseopt/sparseopt/internal/safefile"
	"github.com/sparseopt/sparseopt/parallel"
)

// ErrNotSaved is in every error of Save.
var ErrNotSaved = errors.New("checkpoint not saved, any earlier one is kept")

// Draft names the file that a save of path writes first. It is one fixed name, so
// that repeated crashes leave one stray file at most.
func Draft(path string) string { return safefile.Companion(safefile.Target(path), "draft") }

// Save replaces the file at path by the fields that list names, atomically: after any failure the
// earlier file is as it was. A link is followed and stays. The caller must have a Claim on the file.
// It is collective, on a file system that all ranks share.
func Save(world *parallel.World, path string, fingerprint uint64, list func(*State)) error {
	state := &State{}
	list(state)
	l := state.layout(world, fingerprint)
	draft, leads := Draft(path), world.Rank() == 0
	for _, stage := range []struct {
		mine bool
		do   func() error
	}{
		{leads, func() error { return create(draft, l.header) }},
		{true, func() error { return edit(draft, func(f *os.File) error { return state.write(f, l, leads) }) }},
		{leads, func() error { return edit(draft, l.seal) }},
		{leads, func() error { return replace(draft, safefile.Target(path)) }},
	} {
		var err error
		if stage.mine {
			err = stage.do()
		}
		err = world.Agree(err)
		if err != nil {
			if leads {
				_ = os.Remove(draft) // frees the space; err is what matters
			}
			return fmt.Errorf("%s: %w: %w", path, ErrNotSaved, err)
		}
	}
	return nil
}

// create writes a new file, and never through a link that has its name.
func create(path string, contents []byte) error {
	_ = os.Remove(path) // mostly there is none, and any other fault shows next
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(contents)
	return errors.Join(err, file.Close())
}

func edit(path string, change func(*os.File) error) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	err = change(file)
	if err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

func (s *State) write(file *os.File, l layout, leads bool) error {
	var buffer []byte
	for i, f := range s.fields {
		if !f.blocks && !leads {
			continue
		}
		at := l.starts[i]
		for chunk := range slices.Chunk(f.values, chunkWords) {
			buffer = buffer[:0]
			for _, v := range chunk {
				buffer = order.AppendUint64(buffer, math.Float64bits(v))
			}
			if _, err := file.WriteAt(buffer, at); err != nil {
				return err
			}
			at += int64(len(buffer))
		}
	}
	return nil
}

func (l layout) seal(file *os.File) error {
	sum, err := checksum(file, l.end)
	if err == nil {
		_, err = file.WriteAt(sum, l.end)
	}
	return err
}

func replace(draft, path string) error {
	if info, err := os.Stat(path); err == nil {
		_ = os.Chmod(draft, info.Mode().Perm()) // some file systems have none
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	// Makes the rename outlast a power cut, on the systems that can sync a folder.
	if folder, err := os.Open(filepath.Dir(path)); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
	return nil
}
