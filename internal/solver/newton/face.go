package newton

import (
	"context"
	"math"

	"github.com/sparseopt/sparseopt/internal/linalg/saddlepoint"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A Judge is shown candidates, and says when to stop. A candidate is finite, x lies within
// its bounds, and u is by row. Both slices are reused.
type Judge func(x, u []float64) (stop bool)

// A patience bounds the rounds of a polish, each of which is a factorisation. Another
// follows only if the number of revisions fell by more than the factor decay.
type patience struct {
	rounds int
	decay  float64
}

// Beside an interior iterate, a further step gives a better guess for the same price.
// At a given point there is nothing as cheap to turn to.
var (
	besideIterate = patience{rounds: 4, decay: 2}
	atGivenPoint  = patience{rounds: 16, decay: 1.3}
)

// mostFaceSteps follow on a face that needs no revision. The second removes what the
// regularisation left of the first, and curved rows take one or two more.
const mostFaceSteps = 4

// A face is a primal-dual active-set method: it keeps each index on its piece, takes a
// Newton step on what is left, and revises the pieces. It works on its own copy of the
// point, overwrites the equations' scratch and factor, and keeps nothing between calls.
type face struct {
	nw     *equations
	pieces []piece
	point  *derivatives // nil until the first polish
	shown  []float64
}

// locate sets the pieces, given whether each pair's slack is the one that vanishes.
func (f *face) locate(closed func(i, k int) bool) {
	f.nw.each(func(lo, hi int) {
		for _, s := range f.nw.sets {
			s.locate(f.nw.iterate, closed, f.pieces, lo, hi)
		}
	})
}

// show puts xu on the face and within its bounds, and reports whether the judge says stop.
// A row's multiplier becomes zero if its sign points to an infinite side.
func (f *face) show(xu []float64, judge Judge) (stop bool) {
	p := f.nw.problem
	var poison [1]float64
	p.Eval.Pool.Reduce(p.size, poison[:], nil, func(lo, hi int, sums, _ []float64) {
		var sum float64
		for i := lo; i < hi; i++ {
			v := xu[i]
			sum += 0 * v // NaN for one that is not finite
			if i < p.n && p.scale[i] != 0 {
				value, _ := p.graph(i, f.pieces[i])
				v = value.clamp(v)
			} else if i >= p.n && (v > 0 && !vec.Finite(p.hi[i]) || v < 0 && !vec.Finite(p.lo[i])) {
				v = 0
			}
			f.shown[i] = v
		}
		sums[0] = sum
	})
	return poison[0] == 0 && judge(f.shown[:p.n], f.shown[p.n:])
}

// polish starts from the iterate, and reports whether the judge says stop.
func (f *face) polish(ctx context.Context, limit patience, convex bool, judge Judge) (stop bool) {
	nw := f.nw
	if f.point == nil {
		f.point = newDerivatives(nw.problem)
	}
	copy(f.point.xu, nw.xu)
	reg := nw.reg
	reg.level, reg.convex, reg.mayShift, nw.system.model = lastLevel, convex, false, nil
	if !nw.system.traits.Exact {
		reg.balance = nw.sizeBalance()
	}
	revised, last := make([]piece, nw.size), math.Inf(1)
	for round := 1; ; round++ {
		f.pin()
		left, ok := f.takeStep(ctx, &reg)
		if !ok {
			return false
		}
		changes := f.revise(revised)
		if changes == 0 || changes*limit.decay >= last || round == limit.rounds || !nw.system.traits.Exact && left > faceAccuracy.inexact {
			return f.show(f.point.xu, judge) || changes == 0 && f.refine(ctx, &reg, judge)
		}
		copy(f.pieces, revised)
		last = changes
	}
}

// refine takes further steps on the right face. Only curved rows change its matrix.
func (f *face) refine(ctx context.Context, reg *regularization, judge Judge) (stop bool) {
	curved := len(f.nw.Entries.QuadTerms) > 0
	for step := 1; step < mostFaceSteps && (curved || step == 1) && !stop; step++ {
		var left float64
		ok := true
		if curved {
			left, ok = f.takeStep(ctx, reg)
		} else {
			left = f.solve(ctx, faceAccuracy)
			f.move()
		}
		if !ok || ctx.Err() != nil || !f.nw.system.traits.Exact && left > mostUnsolved {
			return false
		}
		stop = f.show(f.point.xu, judge)
	}
	return stop
}

// pin holds the variables that are on a riser, and the multipliers of the rows that are on a tread.
func (f *face) pin() {
	p, terms, xu := f.nw.problem, f.nw.terms, f.point.xu
	p.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			terms[i] = 0
			value, _ := p.graph(i, f.pieces[i])
			if i < p.n && value.isPoint() {
				terms[i], xu[i] = saddlepoint.Pinned, value.lo
			} else if i >= p.n && !value.isPoint() {
				terms[i], xu[i] = saddlepoint.Pinned, 0
			}
		}
	})
	f.point.evaluate()
}

// takeStep factorises and moves, unless the face has negative curvature or cannot be solved.
func (f *face) takeStep(ctx context.Context, reg *regularization) (left float64, ok bool) {
	sys := f.nw.system
	sys.linearize(f.point)
	err := sys.regularize(ctx, f.nw.terms, reg, func() float64 {
		left = f.solve(ctx, faceAccuracy)
		return left
	})
	if err != nil {
		return 0, false
	}
	f.move()
	return left, true
}

// solve sets the offsets to Newton's step on the equations that are not pinned.
func (f *face) solve(ctx context.Context, want accuracy) (left float64) {
	nw := f.nw
	nw.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			switch value, force := nw.graph(i, f.pieces[i]); {
			case nw.terms[i] != 0 || nw.scale[i] == 0:
				nw.rhs[i] = 0
			case i < nw.n:
				nw.rhs[i] = f.point.force(i) - force.lo
			default:
				nw.rhs[i] = value.lo - f.point.value(i)
			}
			// Rounding leaves dependent rows inconsistent. A Krylov method would chase that with huge multipliers.
			if i >= nw.n && !nw.system.traits.Exact && math.Abs(nw.rhs[i]) < roundoff*nw.primalSize*nw.scale[i] {
				nw.rhs[i] = 0
			}
		}
	})
	return nw.system.solve(ctx, nw.offsets, nw.rhs, want)
}

func (f *face) move() {
	nw := f.nw
	nw.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if nw.terms[i] == 0 && nw.scale[i] != 0 {
				f.point.xu[i] += nw.offsets[i]
			}
		}
	})
	f.point.evaluate()
}

// revise sets revised to the pieces, with each index that has run off the end of its own
// moved to the next. It counts those.
func (f *face) revise(revised []piece) float64 {
	it := f.nw.iterate
	var changes [1]float64
	it.Eval.Pool.Reduce(it.size, changes[:], nil, func(lo, hi int, sums, _ []float64) {
		for i := lo; i < hi; i++ {
			revised[i] = f.pieces[i]
			extent, force := it.graph(i, f.pieces[i])
			along, slack := f.point.value(i), roundoff*it.primalSize*it.scale[i]
			if extent.isPoint() {
				extent, along, slack = force, f.point.force(i), roundoff*it.dualSize*it.inverse[i]
			}
			if off := along - extent.clamp(along); math.Abs(off) > slack && it.scale[i] != 0 {
				revised[i] = it.next(i, f.pieces[i], piece(math.Copysign(1, off)))
				sums[0]++
			}
		}
	})
	return changes[0]
}
