// Package mps parses the MPS format and its quadratic extensions, in fixed and
// in free form. Its File also holds what package lp parses.
package mps

import (
	"errors"
	"math"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/parallel"
)

// ErrTwoSided ends the refusal of a quadratic row that has two sides.
var ErrTwoSided = errors.New("which is not convex")

// ErrInteger ends the refusal of a variable that Options.Relax would accept.
var ErrInteger = errors.New("only continuous variables are supported")

// Options says how to read a file.
type Options struct {
	Name  string         // the file's name in errors
	Pool  *parallel.Pool // nil does all the work on the caller
	Relax bool           // read integer variables as continuous, and not refuse them
}

// A File is a program as its file states it.
type File struct {
	Name      string
	Maximize  bool
	HasSense  bool // the file says whether to minimise or maximise
	Objective int  // index into Rows, or -1
	Rows      []Row
	Linear    triplet.List // by row and variable
	Hessian   *Form        // of the objective, or nil

	Variables    []string
	Lower, Upper []float64
	Relaxed      Tally // the variables that are no longer integer

	// Notes tell how the file was read, and Warnings where that may not be what was meant.
	Notes, Warnings Remarks
}

// A Row is a constraint or, if its Kind is 'N', a function that binds nothing.
type Row struct {
	Name  string
	Form  *Form // or nil
	RHS   float64
	Upper float64 // for the Kind R, which lies between RHS and Upper
	Kind  byte    // one of N, E, L, G, R

	hasRHS, hasRange bool
	width            float64 // its RANGES value
}

// A Form is the term ½ xᵀMx for a symmetric M.
type Form struct {
	Line    int          // of its section's header
	Entries triplet.List // of M, with each mirrored pair once
	Scale   float64      // from the file's values to M's

	section string
	full    bool        // the file lists both triangles
	lines   []entryLine // of Entries, until they are folded
}

// Sides returns the least and greatest values that the row may take.
func (r *Row) Sides() (lower, upper float64) {
	if r.Kind == 'R' {
		return r.RHS, r.Upper
	}
	width := math.Inf(1)
	if r.hasRange || r.Kind == 'E' {
		width = math.Abs(r.width)
	}
	lower, upper = math.Inf(-1), math.Inf(1)
	switch {
	case r.Kind == 'N' || math.IsInf(r.RHS, 0):
		return lower, upper
	case r.Kind == 'L' || r.Kind == 'E' && r.width < 0:
		return r.RHS - width, r.RHS
	}
	return r.RHS, r.RHS + width
}
