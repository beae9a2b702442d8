package textio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"
)

// The longest lines that are read, in bytes with the newline. A limit keeps a
// stream that is no text from filling the memory.
const (
	maxLine     = 1 << 20
	maxLongLine = 1 << 30 // after AllowLong
)

// Chunks start small, so that a tiny file costs little, and grow to a size that
// stays in a core's cache between being read and being parsed.
const (
	firstChunk = 1 << 10
	fullChunk  = 256 << 10
)

var errLongLine = errors.New("the line is longer than the limit")

// Lines cuts a stream into lines, singly or in chunks.
type Lines struct {
	// Plain reports that Offset is also a position in the stream given to Open.
	Plain bool
	// Offset and Number count the bytes and lines that Next has returned.
	Offset int64
	Number int

	source    io.Reader
	limit     int       // on the length of a line
	admission Admission // or nil
	size      int       // of the last read
	carry     []byte    // the start of a line whose end is not yet read
	err       error
	buffer    []byte // for Next
	pending   []byte // whole lines in buffer that Next has not returned
}

// NewLines returns the lines of r, which is plain text.
func NewLines(r io.Reader) *Lines { return &Lines{source: r, limit: maxLine, Plain: true} }

// AllowLong raises the limit on a line, for a format in which one line may hold
// most of a file. It also applies to a line that has just been refused.
func (l *Lines) AllowLong() {
	l.limit = maxLongLine
	if errors.Is(l.err, errLongLine) {
		l.err = nil
	}
}

// PeekStart is Peek, except that it gives the start of a line that is too long.
func (l *Lines) PeekStart() (line []byte, whole bool) {
	line, err := l.Peek()
	if errors.Is(err, errLongLine) {
		return l.carry, false
	}
	return line, err == nil
}

// Peek returns the line that Next will return.
func (l *Lines) Peek() ([]byte, error) {
	if len(l.pending) == 0 {
		chunk, err := l.Chunk(&l.buffer)
		if err != nil {
			return nil, err
		}
		l.pending = chunk
	}
	return l.pending[:bytes.IndexByte(l.pending, '\n')], nil
}

// Next returns the next line without its newline, or io.EOF. The line is valid
// until the next call.
func (l *Lines) Next() ([]byte, error) {
	line, err := l.Peek()
	if err == nil {
		l.Skip(line)
	}
	return line, err
}

// Skip moves past the line that Peek has just returned.
func (l *Lines) Skip(line []byte) {
	l.pending = l.pending[len(line)+1:]
	l.Offset += int64(len(line) + 1)
	l.Number++
}

// Chunk returns one or more whole lines, each ending in a newline, or io.EOF.
// It reads them into *buffer, which it enlarges as needed.
func (l *Lines) Chunk(buffer *[]byte) ([]byte, error) {
	if chunk := l.pending; len(chunk) > 0 {
		l.pending = nil
		return chunk, nil
	}
	for l.err == nil {
		l.size = min(max(4*l.size, firstChunk), fullChunk)
		size := min(max(l.size, 2*len(l.carry)), l.limit)
		// The carry may come to be as long as the buffer.
		l.err = l.Admit(2 * size)
		if l.err != nil {
			break
		}
		if len(*buffer) <= size {
			*buffer = make([]byte, size+1) // room for a missing last newline
		}
		text := l.fill((*buffer)[:size])
		end := bytes.LastIndexByte(text, '\n') + 1
		if end < len(text) && len(text) < l.limit && errors.Is(l.err, io.EOF) {
			return append(text, '\n'), nil
		}
		if cap(l.carry) > maxLine {
			l.carry = nil // a long line's room is not kept
		}
		l.carry = append(l.carry[:0], text[end:]...)
		if end > 0 {
			return text[:end], nil
		}
		if len(text) == l.limit {
			l.err = fmt.Errorf("%w of %d bytes", errLongLine, l.limit)
		}
	}
	return nil, l.err
}

// fill is io.ReadFull after the carry, except that it keeps the source's own
// error, which tells a cut stream from a finished one.
func (l *Lines) fill(buffer []byte) []byte {
	const patience = 100
	filled := copy(buffer, l.carry)
	for idle := 0; filled < len(buffer) && l.err == nil; idle++ {
		var n int
		n, l.err = l.source.Read(buffer[filled:])
		filled += n
		if n > 0 {
			idle = 0
		} else if idle == patience && l.err == nil {
			l.err = io.ErrNoProgress
		}
	}
	return buffer[:filled]
}

// ReadError places a failure of Next or Chunk that came after the given number of lines.
func ReadError(name string, linesRead int, cause error) error {
	if errors.Is(cause, errLongLine) {
		return At(name, linesRead+1, cause)
	}
	return At(name, 0, cause)
}

// endOfFile is the control-Z that DOS tools append.
const endOfFile = 0x1a

// Fields appends to dst the words of line, which any white space separates.
func Fields(dst [][]byte, line []byte) [][]byte {
	start := 0
	for i := 0; i < len(line); {
		c, width := rune(line[i]), 1
		if c > ' ' && c < utf8.RuneSelf {
			i++
			continue
		}
		if c >= utf8.RuneSelf {
			c, width = utf8.DecodeRune(line[i:])
		}
		if c == ' ' || c == endOfFile || c == '\ufeff' || unicode.IsSpace(c) {
			if start < i {
				dst = append(dst, line[start:i])
			}
			start = i + width
		}
		i += width
	}
	if start < len(line) {
		dst = append(dst, line[start:])
	}
	return dst
}
