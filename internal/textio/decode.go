package textio

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	sniffBytes = 1024
	utf8Mark   = "\xef\xbb\xbf"
)

var encodings = []struct {
	mark string
	encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
}

// foreign lists the binary files that people hand over by mistake.
var foreign = []struct {
	offset       int
	mark, advice string
}{
	{0, "PK\x03\x04", "a zip archive (or .npz, .xlsx); unpack or export it first"},
	{0, "\xfd7zXZ\x00", "compressed with xz; unpack it, or use gzip or bzip2"},
	{0, "\x28\xb5\x2f\xfd", "compressed with zstd; unpack it, or use gzip or bzip2"},
	{0, "\x1f\x8b", "compressed twice; unpack it first"},
	{0, "\x93NUMPY", "a NumPy array; save it with scipy.io.mmwrite"},
	{0, "MATLAB 5.0 MAT", "a MATLAB MAT-file; export it as text"},
	{0, "MATLAB 7.3 MAT", "a MATLAB MAT-file; export it as text"},
	{0, "\x89HDF", "an HDF5 file; export it as text"},
	{257, "ustar\x00", "a tar archive; unpack it first"},
	{257, "ustar  \x00", "a tar archive; unpack it first"},
}

// A sniffer stacks decoders on a stream as its first bytes call for them.
type sniffer struct {
	*bufio.Reader
	head    []byte
	err     error
	decoded bool
}

func (s *sniffer) look(r io.Reader) {
	s.decoded = s.Reader != nil
	s.Reader = bufio.NewReaderSize(r, sniffBytes)
	head, err := s.Peek(sniffBytes)
	s.head = head
	if s.err == nil && !errors.Is(err, io.EOF) {
		s.err = err
	}
}

func (s *sniffer) has(offset int, mark string) bool {
	return len(s.head) >= offset+len(mark) && string(s.head[offset:offset+len(mark)]) == mark
}

func (s *sniffer) decompress() {
	switch {
	case s.has(0, "\x1f\x8b"):
		unzipped, err := newGzipMembers(s.Reader)
		if err != nil {
			s.err = damaged("gzip", err)
			return
		}
		s.look(decompressor{"gzip", unzipped})
	case s.has(0, "BZh"):
		s.look(decompressor{"bzip2", newBzip2Streams(s.Reader)})
	}
}

func (s *sniffer) transcode() {
	for _, e := range encodings {
		if s.has(0, e.mark) {
			s.look(e.NewDecoder().Reader(s.Reader))
			return
		}
	}
	// Without a mark, UTF-16 shows by the zero half of each ASCII character.
	switch {
	case s.has(1, "\x00") && s.has(3, "\x00") && !s.has(0, "\x00"):
		s.look(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder().Reader(s.Reader))
	case s.has(0, "\x00") && s.has(2, "\x00") && !s.has(1, "\x00"):
		s.look(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Reader(s.Reader))
	}
}

// Open returns the lines of r, undoing whatever compression (gzip, bzip2),
// encoding (byte-order mark, UTF-16, UTF-32) and line ending its content shows.
func Open(r io.Reader) (*Lines, error) {
	var s sniffer
	s.look(r)
	s.decompress()
	for _, f := range foreign {
		if s.err == nil && s.has(f.offset, f.mark) {
			return nil, errors.New("this file is " + f.advice)
		}
	}
	s.transcode()
	if !bytes.Contains(s.head, []byte("\n")) && bytes.Contains(bytes.TrimSuffix(s.head, []byte("\r")), []byte("\r")) {
		s.look(returnsToNewlines{s.Reader})
	}
	if s.err != nil {
		return nil, s.err
	}
	lines := NewLines(s.Reader)
	lines.Plain = !s.decoded
	if s.has(0, utf8Mark) {
		skipped, err := s.Discard(len(utf8Mark))
		lines.Offset = int64(skipped)
		return lines, err
	}
	return lines, nil
}

type returnsToNewlines struct{ source io.Reader }

func (r returnsToNewlines) Read(p []byte) (int, error) {
	n, err := r.source.Read(p)
	for i, c := range p[:n] {
		if c == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
