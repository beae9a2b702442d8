package checkpoint

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/parallel"
)

// ErrOtherProblem means that a checkpoint is sound but belongs elsewhere.
var ErrOtherProblem = errors.New("it was saved for another problem, or under another method, tolerance, seed or number of starts")

var errTable = errors.New("it is damaged (its table of fields does not fit its size)")

// Refusal is the error for a checkpoint that cannot be resumed.
func Refusal(path string, reason error) error {
	return fmt.Errorf("%s: checkpoint refused: %w; remove it or name another file to start afresh", path, reason)
}

// A File is a sound checkpoint that is open for reading.
type File struct {
	Version     int
	Fingerprint uint64

	world *parallel.World
	file  *os.File
	table map[string]extent
}

// An extent is a field's place in the file, in bytes, and its number of values.
type extent struct {
	start  int64
	length int
}

// Open returns the checkpoint at path, or nil if there is no file. It never
// changes the file. It is collective.
func Open(world *parallel.World, path string) (*File, error) {
	file, err := os.Open(path)
	if !vec.Anywhere(world, !errors.Is(err, fs.ErrNotExist)) {
		return nil, nil
	}
	f := &File{world: world, file: file}
	if err == nil {
		err = f.readHeader()
	}
	if err = world.Agree(err); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// Close releases the file.
func (f *File) Close() { _ = f.file.Close() } // it was only read

// Read fills the fields that list names. One that is missing, or has another
// length, gives ErrOtherProblem. It is collective.
func (f *File) Read(list func(*State)) error {
	state := &State{file: f}
	list(state)
	return state.err
}

func (f *File) readHeader() error {
	info, err := f.file.Stat()
	if err != nil {
		return err
	}
	end := info.Size() - word // of the values
	var preamble [preambleSize]byte
	if _, err := f.file.ReadAt(preamble[:], 0); err != nil || string(preamble[:word]) != magic {
		return errors.New("it is not a checkpoint file, or its start is damaged")
	}
	found := order.Uint64(preamble[word:])
	if found < 1 || found > version {
		return fmt.Errorf("it has format version %d, and this release reads versions up to %d", found, version)
	}
	f.Version, f.Fingerprint = int(found), order.Uint64(preamble[2*word:])
	if f.world.Rank() == 0 {
		if err := f.verifyChecksum(end); err != nil {
			return err
		}
	}
	return f.readTable(end)
}

func (f *File) verifyChecksum(end int64) error {
	want, err := checksum(f.file, end)
	if err != nil {
		return err
	}
	stored := make([]byte, word)
	if _, err := f.file.ReadAt(stored, end); err != nil {
		return err
	}
	if !bytes.Equal(stored, want) {
		return errors.New("it is damaged (the checksum does not match)")
	}
	return nil
}

func (f *File) readTable(end int64) error {
	const longestName = 1 << 10 // so that a false length asks for little memory
	reader := bufio.NewReader(io.NewSectionReader(f.file, preambleSize, max(end-preambleSize, 0)))
	header, values, sound := int64(preambleSize), int64(0), true
	next := func(size int) []byte {
		read := make([]byte, size)
		_, err := io.ReadFull(reader, read)
		header, sound = header+int64(size), sound && err == nil
		return read
	}
	number := func(most int64) int {
		if v := order.Uint64(next(word)); v <= uint64(most) {
			return int(v)
		}
		sound = false
		return 0
	}
	f.table = map[string]extent{}
	for count := number(end); count > 0 && sound && values <= end; count-- {
		name := string(next(number(longestName)))
		length := number(end / word)
		f.table[name] = extent{values, length}
		values += int64(length) * word
	}
	if !sound || header+values != end {
		return errTable
	}
	for name, e := range f.table {
		f.table[name] = extent{header + e.start, e.length}
	}
	return nil
}

// fill reads this rank's part of a field. All ranks get the same error or none.
func (f *File) fill(into field) error {
	offset, total := into.locate(f.world)
	e, ok := f.table[into.name]
	if !ok || e.length != total {
		return ErrOtherProblem
	}
	var err error
	at, buffer := e.start+int64(offset)*word, make([]byte, min(len(into.values), chunkWords)*word)
	for chunk := range slices.Chunk(into.values, chunkWords) {
		if _, err = f.file.ReadAt(buffer[:len(chunk)*word], at); err != nil {
			break
		}
		for k := range chunk {
			chunk[k] = math.Float64frombits(order.Uint64(buffer[k*word:]))
		}
		at += int64(len(chunk)) * word
	}
	return f.world.Agree(err)
}
