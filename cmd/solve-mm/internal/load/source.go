package load

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"
)

// ErrNoWriter reports a pipe that was still waiting for its writer at the Deadline.
var ErrNoWriter = errors.New("nothing writes to this pipe")

// leastWait lets a writer that is there be found, however short the time limit.
const leastWait = 500 * time.Millisecond

// A source is an open input that reports how much of it has been read.
type source struct {
	io.ReadCloser
	file   *os.File // nil unless it is regular
	info   fs.FileInfo
	done   int64
	report func(string)
}

func (l *loader) open(path string) (*source, error) {
	info, err := os.Stat(path)
	s := &source{info: info, report: l.Doing}
	switch {
	case err != nil:
	case info.IsDir():
		err = errors.New("it is a folder, not a file")
	case info.Mode().IsRegular():
		s.file, err = os.Open(path)
		s.ReadCloser = s.file
	case l.World.Size() > 1:
		err = errors.New("every rank reads the file, so it cannot be a pipe")
	default:
		s.ReadCloser = openStream(l.ctx, path, l.Deadline)
	}
	if err != nil {
		return nil, fault(path, err)
	}
	l.Doing("reading " + path)
	return s, nil
}

// openStream returns the contents of a pipe or a device, until ctx ends. To open or
// read one may block for ever and cannot be called off, so a goroutine does both.
func openStream(ctx context.Context, path string, deadline time.Time) io.ReadCloser {
	reader, writer := io.Pipe()
	opened := func() bool { return false }
	if !deadline.IsZero() {
		opened = time.AfterFunc(max(time.Until(deadline), leastWait), func() { writer.CloseWithError(ErrNoWriter) }).Stop
	}
	go func() {
		stop := context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
		defer stop()
		file, err := os.Open(path)
		opened()
		if err == nil {
			_, err = io.Copy(writer, file)
			_ = file.Close() // nothing was written
		}
		writer.CloseWithError(cause(err))
	}()
	return reader
}

func (s *source) Read(p []byte) (int, error) {
	const worthReporting = 1 << 20
	n, err := s.ReadCloser.Read(p)
	s.done += int64(n)
	if size := s.info.Size(); s.file != nil && size > worthReporting {
		s.report(fmt.Sprintf("reading %s: %d%% of %d MB", s.file.Name(), 100*s.done/size, size/1e6))
	}
	return n, err
}

// Stat lets a reader hold a header to the size of its file.
func (s *source) Stat() (fs.FileInfo, error) { return s.info, nil }

func (s *source) close() { _ = s.Close() } // nothing was written
