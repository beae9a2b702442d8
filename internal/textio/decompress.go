package textio

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

// A decompressor names its format in its errors.
type decompressor struct {
	format string
	source io.Reader
}

func (d decompressor) Read(p []byte) (int, error) {
	n, err := d.source.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(d.format, err)
	}
	return n, err
}

func damaged(format string, cause error) error {
	if errors.Is(cause, io.ErrUnexpectedEOF) || errors.Is(cause, io.EOF) {
		return fmt.Errorf("the %s data are cut short", format)
	}
	return fmt.Errorf("cannot unpack the %s data: %w", format, cause)
}

// gzipMembers reads the members of a gzip file in turn, and passes over the
// zeros with which tapes and block devices pad them.
type gzipMembers struct {
	source *bufio.Reader
	member *gzip.Reader
	err    error
}

func newGzipMembers(source *bufio.Reader) (*gzipMembers, error) {
	g := &gzipMembers{source: source, member: new(gzip.Reader)}
	return g, g.nextMember()
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && len(p) > 0 && g.err == nil {
		n, g.err = g.member.Read(p)
		if errors.Is(g.err, io.EOF) {
			g.err = g.nextMember()
		}
	}
	return n, g.err
}

// nextMember returns io.EOF if only zeros are left.
func (g *gzipMembers) nextMember() error {
	for {
		next, err := g.source.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		_, _ = g.source.Discard(1) // it is in the buffer
	}
	err := g.member.Reset(g.source)
	g.member.Multistream(false)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF // inside the header
	}
	return err
}

// Package bzip2 does not tell where a stream ends. But after a sound one it reads
// bzip2MagicBytes more, and gives errNoNextStream unless they begin another.
const (
	bzip2MagicBytes = 2
	errNoNextStream = bzip2.StructuralError("bad magic value in continuation file")
)

// bzip2Streams reads a bzip2 file that may be padded with zeros.
type bzip2Streams struct {
	tail    *zeroTail
	source  *bufio.Reader // of tail
	streams io.Reader
	err     error
}

func newBzip2Streams(source io.Reader) *bzip2Streams {
	tail := &zeroTail{source: source}
	buffered := bufio.NewReader(tail)
	return &bzip2Streams{tail: tail, source: buffered, streams: bzip2.NewReader(buffered)}
}

func (b *bzip2Streams) Read(p []byte) (n int, err error) {
	if b.err != nil {
		return 0, b.err
	}
	n, b.err = b.streams.Read(p)
	if errors.Is(b.err, errNoNextStream) {
		unread, err := io.Copy(io.Discard, b.source)
		if err == nil && b.tail.zeros >= unread+bzip2MagicBytes {
			b.err = io.EOF
		}
	}
	return n, b.err
}

// A zeroTail counts the zeros that end what it has read. It lengthens a final run of
// them by bzip2MagicBytes, so that a padding of one byte does not look like a cut.
type zeroTail struct {
	source io.Reader
	zeros  int64
	added  int
}

func (z *zeroTail) Read(p []byte) (int, error) {
	n, err := z.source.Read(p)
	if n == 0 && errors.Is(err, io.EOF) && z.zeros > 0 && z.added < bzip2MagicBytes {
		p[0], n = 0, 1
		z.added++
	}
	for _, c := range p[:n] {
		z.zeros++
		if c != 0 {
			z.zeros = 0
		}
	}
	if n > 0 && errors.Is(err, io.EOF) {
		return n, nil
	}
	return n, err
}
