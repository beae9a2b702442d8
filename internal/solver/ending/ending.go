// Package ending names the ways in which a solve ends. An ending travels up
// through the solver's loops as an error, so that each loop has one way out.
package ending

import "errors"

// A Status is an ending. Its values are those of hiapem.Status.
type Status string

// The endings.
const (
	Solved         Status = "solved"
	Infeasible     Status = "infeasible"
	Unbounded      Status = "unbounded"
	TimeLimit      Status = "time_limit"
	IterationLimit Status = "iteration_limit"
	Interrupted    Status = "interrupted"
	Stalled        Status = "stalled"
)

func (s Status) Error() string { return string(s) }

// Of returns the Status that err carries, or err if it is a real error.
func Of(err error) (Status, error) {
	if status, ok := errors.AsType[Status](err); ok {
		return status, nil
	}
	return "", err
}

// Halted reports whether s leaves work that a checkpoint could resume.
func (s Status) Halted() bool { return s == TimeLimit || s == Interrupted || s == IterationLimit }

// Proven reports whether s comes with a certificate.
func (s Status) Proven() bool { return s == Infeasible || s == Unbounded }
