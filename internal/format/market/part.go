package market

import (
	"bytes"
	"errors"
	"io"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// A Part is one share of a file's entries, parsed but not yet placed.
type Part struct {
	// Extent covers the part up to its first fault, if it has one.
	Extent

	reader *Reader
	chunks []chunk
	last   bool
}

// Splittable reports whether ReadPart can be used: the source is a regular file
// or an *io.SectionReader, and is neither compressed nor re-encoded.
func (r *Reader) Splittable() bool { return r.size >= 0 && r.lines.Plain }

// ReadPart parses the lines that start in byte range k of n, counted from 0, of
// the entries of file, which must be the reader's own splittable source.
// Place reports any failure, since its line depends on the earlier parts.
func (r *Reader) ReadPart(file io.ReaderAt, k, n int) *Part {
	part := &Part{reader: r, last: k == n-1}
	start, startErr := r.boundary(file, k, n)
	end, endErr := r.boundary(file, k+1, n)
	if err := errors.Join(startErr, endErr); err != nil {
		part.chunks = []chunk{{readErr: err}}
		return part
	}
	r.slabs.expected = r.Entries / n
	errFaulty := errors.New("faulty chunk")
	// The only error is errFaulty, whose cause stays in the last chunk.
	_ = r.eachChunk(textio.NewLines(io.NewSectionReader(file, start, end-start)), func(c *chunk) error {
		part.chunks = append(part.chunks, *c)
		part.Lines += c.lines
		part.Entries += len(c.entries)
		if c.fault != nil || c.readErr != nil {
			return errFaulty
		}
		return nil
	})
	return part
}

// boundary returns the offset of the first line that starts in range k or later.
func (r *Reader) boundary(file io.ReaderAt, k, n int) (int64, error) {
	if !r.Splittable() {
		return 0, errors.New("only a plain, regular file can be read in parts")
	}
	first := min(r.lines.Offset, r.size)
	body, parts := r.size-first, int64(n)
	offset := first + body/parts*int64(k) + body%parts*int64(k)/parts
	if offset == first {
		return first, nil
	}
	var block [512]byte
	for offset--; offset < r.size; offset += int64(len(block)) {
		count, err := file.ReadAt(block[:], offset)
		if i := bytes.IndexByte(block[:count], '\n'); i >= 0 {
			return offset + int64(i) + 1, nil
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
	}
	return r.size, nil
}

// Place returns the part's entries as they are stored, given the summed Extent
// of the parts before it and the entries of all parts. It updates the reader's
// Sides, and its Header for a bare column.
//
// Of the errors from all parts, the one to report is the earliest part's: it is
// the one that Stream gives.
func (p *Part) Place(before Extent, totalEntries int) (triplet.List, error) {
	r := p.reader
	at := Extent{Lines: r.lines.Number + before.Lines, Entries: before.Entries}
	list := make(triplet.List, len(p.chunks))
	for k := range p.chunks {
		if err := r.place(&p.chunks[k], &at); err != nil {
			return nil, err
		}
		list[k] = p.chunks[k].entries
	}
	// Only the last part may call the file short: a fault also lowers the total.
	if p.last || r.Bare {
		return list, r.finish(totalEntries)
	}
	return list, nil
}
