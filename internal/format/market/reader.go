// Package market reads and writes the Matrix Market format.
//
// Read gives a whole file's entries at a cost that follows their number and not
// the dimensions. Reader.Stream passes them on in batches, and ReadPart parses
// one byte range of a file, for callers that must never hold them all.
package market

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
	"github.com/sparseopt/sparseopt/parallel"
)

// Options says how to read or write. The zero value is valid.
type Options struct {
	Name     string         // the file's name in errors
	Pool     *parallel.Pool // nil does all the work on the caller
	AllowInf bool           // accept infinite values
	Vector   bool           // want one row or one column, and accept them bare

	// Longest, if positive, is the most values that a bare column may have.
	Longest int
	// Admit, if set, hears how many entries ReadAll holds, and may refuse more.
	Admit func(entries int) error
}

// ErrTooLong reports a bare column that passes Options.Longest.
var ErrTooLong = errors.New("the vector is too long")

// A Reader is a file whose header has been read. Its errors are *textio.Error.
type Reader struct {
	Header

	ctx   context.Context
	opt   Options
	lines *textio.Lines
	size  int64 // of the file, or -1
	sides triplet.Sides
	slabs slabs
}

// NewReader reads the header of src. The context also covers the entries.
func NewReader(ctx context.Context, src io.Reader, opt Options) (*Reader, error) {
	r := &Reader{ctx: ctx, opt: opt, size: sizeOf(src)}
	var err error
	if r.lines, err = textio.Open(src); err != nil {
		return nil, r.fault(0, err)
	}
	if err := r.readHeader(); err != nil {
		return nil, err
	}
	return r, nil
}

func sizeOf(src io.Reader) int64 {
	switch src := src.(type) {
	case interface{ Stat() (fs.FileInfo, error) }:
		if info, err := src.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			return info.Size()
		}
	case *io.SectionReader:
		return src.Size()
	}
	return -1
}

func (r *Reader) fault(line int, cause error) error { return textio.At(r.opt.Name, line, cause) }

// Stream passes the entries to visit as they are stored, in file order, on the
// caller's goroutine. The callback may keep its batches and may use the pool.
// An error from it ends the stream and is returned as it is.
func (r *Reader) Stream(visit func(batch []triplet.Entry) error) error {
	at := Extent{Lines: r.lines.Number}
	err := r.eachChunk(r.lines, func(c *chunk) error {
		if err := r.place(c, &at); err != nil || len(c.entries) == 0 {
			return err
		}
		return visit(c.entries)
	})
	if err != nil {
		return err
	}
	return r.finish(at.Entries)
}

// Sides returns the triangles in which the entries read so far of a symmetric or
// skew-symmetric coordinate file have nonzeros. With both, the mirror images may
// be in the file already: see triplet.OneTriangle.
func (r *Reader) Sides() triplet.Sides { return r.sides }

// chunksPerThread is how many chunks each thread parses between two deliveries.
const chunksPerThread = 16

// eachChunk parses lines in parallel and delivers the chunks in order, up to
// and including the first that failed.
func (r *Reader) eachChunk(lines *textio.Lines, deliver func(*chunk) error) error {
	var (
		reading sync.Mutex
		round   []chunk
		taken   int
		done    atomic.Bool
	)
	// Threads read in turn, so reading and unpacking overlap with parsing.
	next := func(buffer *[]byte) (slot *chunk, text []byte) {
		reading.Lock()
		defer reading.Unlock()
		if done.Load() || taken == len(round) {
			return nil, nil
		}
		slot, taken = &round[taken], taken+1
		err := r.ctx.Err()
		if err == nil {
			if text, err = lines.Chunk(buffer); err == nil {
				return slot, text
			}
		}
		if *slot = (chunk{}); !errors.Is(err, io.EOF) {
			slot.readErr = err
		}
		done.Store(true)
		return nil, nil
	}
	buffers := make([][]byte, r.opt.Pool.Threads())
	work := func(thread int) {
		for slot, text := next(&buffers[thread]); slot != nil; slot, text = next(&buffers[thread]) {
			if *slot = r.parse(text); slot.fault != nil {
				done.Store(true)
			}
		}
	}
	// The first round is short and inline, so a small file wakes no thread.
	for threads, size := 1, 4; !done.Load(); threads, size = len(buffers), chunksPerThread*len(buffers) {
		round, taken = make([]chunk, size), 0
		r.opt.Pool.Run(threads, work)
		for k := range round[:taken] {
			if err := deliver(&round[k]); err != nil {
				return err
			}
		}
	}
	return nil
}

// An Extent is a number of lines and of the entries on them.
type Extent struct{ Lines, Entries int }

// place puts a chunk at a position in the file, and moves the position past it.
func (r *Reader) place(c *chunk, at *Extent) error {
	declared := r.Entries
	if r.Bare {
		declared = cmp.Or(min(r.opt.Longest, MaxDimension), MaxDimension)
	}
	switch room := max(declared-at.Entries, 0); {
	case len(c.entries) > room && r.Bare && r.opt.Longest > 0:
		return r.fault(0, fmt.Errorf("%w: it has over %d entries", ErrTooLong, declared))
	case len(c.entries) > room && r.Bare:
		return r.fault(at.Lines+c.lineOf(room), fmt.Errorf("the column is past the limit of %d rows", declared))
	case len(c.entries) > room:
		return r.fault(at.Lines+c.lineOf(room), fmt.Errorf("more entries than the %d that the header declares", declared))
	case c.fault != nil:
		return r.fault(at.Lines+c.lines+1, c.fault)
	case c.readErr != nil:
		return textio.ReadError(r.opt.Name, at.Lines, c.readErr)
	}
	if r.Array {
		r.index(c.entries, at.Entries)
	}
	r.sides |= c.sides
	at.Lines += c.lines
	at.Entries += len(c.entries)
	return nil
}

// index gives rows and columns to the values of an array that follow the first skip.
func (h *Header) index(entries []triplet.Entry, skip int) {
	col, row := 0, skip
	if !h.Bare {
		col = sort.Search(h.Cols, func(col int) bool { return h.columnStart(col+1) > skip })
		row = h.firstRow(col) + skip - h.columnStart(col)
	}
	for k := range entries {
		entries[k].Row, entries[k].Col = int32(row), int32(col)
		if row++; row == h.Rows && !h.Bare {
			col++
			row = h.firstRow(col)
		}
	}
}

func (r *Reader) finish(entries int) error {
	if r.Bare {
		r.Rows, r.Entries = entries, entries
	}
	if entries < r.Entries {
		return r.fault(0, fmt.Errorf("the file ends after %d of the %d entries that its header declares", entries, r.Entries))
	}
	return nil
}
