package sparseio

import (
	"github.com/sparseopt/sparseopt/internal/format/market"
	"github.com/sparseopt/sparseopt/internal/textio"
	"github.com/sparseopt/sparseopt/parallel"
)

// Options adjusts one read or write. A nil *Options means all the defaults.
type Options struct {
	// Name stands for the stream in errors. By default they carry no name.
	Name string
	// Pool does the work, and must not be in use elsewhere during the call. By
	// default the call uses every core; parallel.NewPool(1) keeps it to one.
	Pool *parallel.Pool
	// AllowInf lets ReadVector accept infinite values, as in a vector of bounds.
	// By default they are refused, and in a matrix they always are.
	AllowInf bool
	// AllowTwoSided lets ReadModel and ReadQPS accept quadratic rows that are equalities or have
	// a range. By default they are refused, since they are never convex.
	AllowTwoSided bool
	// Relax lets ReadModel and ReadQPS take integer variables as continuous, and binary
	// ones as lying within [0, 1]. By default they are refused.
	Relax bool
}

// Error is the type of every error from this package. It prints as
// "NAME:LINE: cause", or as "NAME: cause" when there is no line. Its fields are
//
//	Name string // Options.Name
//	Line int    // counted from 1; 0 when no single line is at fault
//	Err  error  // the cause, which Unwrap returns
type Error = textio.Error

// resolve applies the defaults. Call release when the work is done.
func (o *Options) resolve() (opt market.Options, release func()) {
	if o != nil {
		opt = market.Options{Name: o.Name, Pool: o.Pool, AllowInf: o.AllowInf}
	}
	if opt.Pool != nil {
		return opt, func() {}
	}
	opt.Pool = parallel.NewPool(0)
	return opt, opt.Pool.Close
}
