// Package textio holds what the file formats share: turning a compressed or
// encoded stream into lines, exact conversion of numbers, and errors that carry
// a position.
//
// It lies outside internal/format because sparseio.Error is an alias of its
// Error, which makes this import path a part of the released API.
package textio

import (
	"fmt"
	"strconv"
)

// An Error is a fault in a file, or a failure to read or write it.
type Error struct {
	Name string // the file's name; may be empty
	Line int    // counted from 1; 0 when no single line is at fault
	Err  error  // the cause
}

func (e *Error) Error() string {
	switch {
	case e.Name != "" && e.Line > 0:
		return fmt.Sprintf("%s:%d: %v", e.Name, e.Line, e.Err)
	case e.Name != "":
		return fmt.Sprintf("%s: %v", e.Name, e.Err)
	case e.Line > 0:
		return fmt.Sprintf("line %d: %v", e.Line, e.Err)
	}
	return e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

// At returns cause as an *Error, or nil if cause is nil.
func At(name string, line int, cause error) error {
	if cause == nil {
		return nil
	}
	return &Error{Name: name, Line: line, Err: cause}
}

// Quote returns a short, printable form of text for use in a message.
func Quote(text []byte) string {
	const most = 40
	if len(text) > most {
		return strconv.Quote(string(text[:most])) + "..."
	}
	return strconv.Quote(string(text))
}
