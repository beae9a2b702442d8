package checkpoint

import (
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/sparseopt/sparseopt/parallel"
)

const (
	magic   = "SPOPTCKP"
	version = 2

	word         = 8
	preambleSize = 3 * word // magic, version, fingerprint
	chunkWords   = 1 << 16
)

var order = binary.LittleEndian

// A layout places a State's fields in the file.
type layout struct {
	header []byte  // the preamble and the table of fields
	starts []int64 // where this rank's part of each field begins
	end    int64   // where the checksum begins
}

func (s *State) layout(world *parallel.World, fingerprint uint64) layout {
	l := layout{header: []byte(magic)}
	for _, v := range []uint64{version, fingerprint, uint64(len(s.fields))} {
		l.header = order.AppendUint64(l.header, v)
	}
	for _, f := range s.fields {
		offset, total := f.locate(world)
		l.header = append(order.AppendUint64(l.header, uint64(len(f.name))), f.name...)
		l.header = order.AppendUint64(l.header, uint64(total))
		l.starts = append(l.starts, l.end+int64(offset)*word)
		l.end += int64(total) * word
	}
	for i := range l.starts {
		l.starts[i] += int64(len(l.header))
	}
	l.end += int64(len(l.header))
	return l
}

// locate returns the index of this rank's first value, and the number on all ranks.
func (f field) locate(world *parallel.World) (offset, total int) {
	if f.blocks {
		return world.Locate(len(f.values))
	}
	return 0, len(f.values)
}

// checksum returns the CRC-32C of the first size bytes of file, as one word.
func checksum(file io.ReaderAt, size int64) ([]byte, error) {
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	_, err := io.CopyBuffer(sum, io.NewSectionReader(file, 0, size), make([]byte, min(size+1, chunkWords*word)))
	return order.AppendUint64(nil, uint64(sum.Sum32())), err
}
