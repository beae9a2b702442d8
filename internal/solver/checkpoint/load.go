package checkpoint

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// ErrOtherProblem means that a checkpoint is sound but belongs elsewhere.
var ErrOtherProblem = errors.New("it was saved for another problem, or under another method, tolerance, seed or number of starts")

// Load fills state from the file at path, and reports whether there is one. It
// never changes the file. It is collective.
func Load(world *parallel.World, path string, fingerprint uint64, state *State) (found bool, err error) {
	file, err := os.Open(path)
	if !vec.Anywhere(world, !errors.Is(err, fs.ErrNotExist)) {
		return false, nil
	}
	l := state.layout(world, fingerprint)
	if err == nil {
		defer func() { _ = file.Close() }() // only read
		if world.Rank() == 0 {
			err = l.verify(file)
		}
	}
	if err = world.Agree(err); err == nil {
		err = world.Agree(state.read(file, l))
	}
	if err != nil {
		return true, Refusal(path, err)
	}
	return true, nil
}

// Refusal is the error for a checkpoint that cannot be resumed.
func Refusal(path string, reason error) error {
	return fmt.Errorf("%s: checkpoint refused: %w; remove it or name another file to start afresh", path, reason)
}

func (l layout) verify(file *os.File) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	header := make([]byte, len(l.header))
	read, _ := file.ReadAt(header, 0) // a short read is told apart below
	if read < preambleSize || string(header[:word]) != magic {
		return errors.New("it is not a checkpoint file, or its start is damaged")
	}
	if found := order.Uint64(header[word:]); found != version {
		return fmt.Errorf("it has format version %d, and this release reads version %d", found, version)
	}
	want, err := checksum(file, info.Size()-word)
	if err != nil {
		return err
	}
	stored := make([]byte, word)
	if _, err := file.ReadAt(stored, info.Size()-word); err != nil {
		return err
	}
	if !bytes.Equal(stored, want) {
		return errors.New("it is damaged (the checksum does not match)")
	}
	if !bytes.Equal(header, l.header) || info.Size() != l.end+word {
		return ErrOtherProblem
	}
	return nil
}

func (s *State) read(file *os.File, l layout) error {
	buffer := make([]byte, min(l.end, chunkWords*word))
	for i, f := range s.fields {
		at := l.starts[i]
		for chunk := range slices.Chunk(f.values, chunkWords) {
			if _, err := file.ReadAt(buffer[:len(chunk)*word], at); err != nil {
				return err
			}
			for k := range chunk {
				chunk[k] = math.Float64frombits(order.Uint64(buffer[k*word:]))
			}
			at += int64(len(chunk)) * word
		}
		if f.assign != nil {
			f.assign()
		}
	}
	return nil
}
