package mps

import (
	"fmt"

	"github.com/sparseopt/sparseopt/internal/textio"
)

// Remarks are what a reader has to say of a file that it accepts.
type Remarks []textio.Error

// Add appends a remark on the numbered line, or on the whole file if that is 0.
func (r *Remarks) Add(line int, format string, args ...any) {
	*r = append(*r, textio.Error{Line: line, Err: fmt.Errorf(format, args...)})
}

// In words each remark as an error in the named file would be.
func (r Remarks) In(name string) (texts []string) {
	for _, remark := range r {
		remark.Name = name
		texts = append(texts, remark.Error())
	}
	return texts
}

// A Tally stands for many variables in one message, by their number and the first name.
type Tally struct {
	Count int
	first string
}

// Add counts one variable.
func (t *Tally) Add(name string) {
	if t.Count++; t.Count == 1 {
		t.first = name
	}
}

func (t Tally) String() string {
	if t.Count == 1 {
		return fmt.Sprintf("the variable %q", t.first)
	}
	return fmt.Sprintf("%d variables, such as %q", t.Count, t.first)
}
