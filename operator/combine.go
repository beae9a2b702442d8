package operator

import (
	"fmt"
	"slices"

	"github.com/sparseopt/sparseopt/internal/linalg/stored"
	"github.com/sparseopt/sparseopt/internal/reuse"
	"github.com/sparseopt/sparseopt/parallel"
)

// Sum returns the operator ops[0] + ops[1] + …, whose terms must have the same
// dimensions. It is safe for concurrent use if they are.
func Sum(ops ...Operator) (Operator, error) {
	return combine("sum", ops, func(rows, cols, nextRows, nextCols int) bool {
		return rows == nextRows && cols == nextCols
	}, summed)
}

// Product returns the operator ops[0] ops[1] …, in which the last factor acts
// first. The product is never formed. It is safe for concurrent use if the
// factors are.
func Product(ops ...Operator) (Operator, error) {
	return combine("product", ops, func(_, cols, nextRows, _ int) bool { return cols == nextRows }, product)
}

// Stack returns the operator with the rows of ops[0], then those of ops[1], and
// so on. All must have the same number of columns. It is safe for concurrent
// use if they are.
func Stack(ops ...Operator) (Operator, error) {
	return combine("stack", ops, func(_, cols, _, nextCols int) bool { return cols == nextCols }, stack)
}

// combine checks that each operand fits the next, and joins them.
func combine(
	name string, ops []Operator, fits func(rows, cols, nextRows, nextCols int) bool, join func([]Operator) Operator,
) (Operator, error) {
	if len(ops) == 0 {
		return nil, fmt.Errorf("a %s needs at least one operator", name)
	}
	var lastRows, lastCols int
	for k, op := range ops {
		if op == nil {
			return nil, fmt.Errorf("operator %d of the %s is nil", k+1, name)
		}
		rows, cols := op.Dims()
		if rows < 0 || cols < 0 {
			return nil, fmt.Errorf("operator %d of the %s is %d x %d", k+1, name, rows, cols)
		}
		if k > 0 && !fits(lastRows, lastCols, rows, cols) {
			return nil, fmt.Errorf("operator %d of the %s is %d x %d, which does not fit the %d x %d before it",
				k+1, name, rows, cols, lastRows, lastCols)
		}
		lastRows, lastCols = rows, cols
	}
	if len(ops) == 1 {
		return ops[0], nil
	}
	return builtFrom(join(slices.Clone(ops)), ops...), nil
}

// scratch lends vectors of one length, one to each product in progress.
type scratch struct {
	length int
	reuse.List[[]float64]
}

func (s *scratch) borrow() *[]float64 {
	vector := s.Get()
	if *vector == nil {
		*vector = make([]float64, s.length)
	}
	return vector
}

// accumulate returns the sum of products whose results have the given length.
func accumulate(length int, terms []applyFunc) applyFunc {
	spare := &scratch{length: length}
	return func(pool *parallel.Pool, dst, x []float64) {
		terms[0](pool, dst, x)
		term := spare.borrow()
		for _, apply := range terms[1:] {
			apply(pool, *term, x)
			add(pool, dst, *term)
		}
		spare.Put(term)
	}
}

func summed(ops []Operator) Operator {
	var forward, backward []applyFunc
	for _, op := range ops {
		forward, backward = append(forward, op.Apply), append(backward, op.ApplyT)
	}
	rows, cols := ops[0].Dims()
	return &mapping{rows, cols, accumulate(rows, forward), accumulate(cols, backward)}
}

// product offers squared entries only when at most one factor is not diagonal,
// for then each entry is a single term.
func product(ops []Operator) Operator {
	general := 0
	for _, op := range ops {
		if _, ok := op.(*diagonal); !ok {
			general++
		}
	}
	if squares := squaresOf(ops...); squares != nil && general <= 1 {
		return &squaring{chained(ops), chained(squares)}
	}
	return chained(ops)
}

func chained(ops []Operator) Operator {
	if len(ops) == 1 {
		return ops[0]
	}
	left, right := ops[0], chained(ops[1:])
	rows, inner := left.Dims()
	_, cols := right.Dims()
	spare := &scratch{length: inner}
	compose := func(first, second applyFunc) applyFunc {
		return func(pool *parallel.Pool, dst, x []float64) {
			middle := spare.borrow()
			first(pool, *middle, x)
			second(pool, dst, *middle)
			spare.Put(middle)
		}
	}
	return &mapping{rows, cols, compose(right.Apply, left.Apply), compose(left.ApplyT, right.ApplyT)}
}

func stack(ops []Operator) Operator {
	squares := squaresOf(ops...)
	if squares == nil {
		return stacked(ops)
	}
	result := squaring{stacked(ops), stacked(squares)}
	parts := make([]stored.Matrix, len(ops))
	for k, op := range ops {
		var ok bool
		if parts[k], ok = op.(stored.Matrix); !ok {
			return &result
		}
	}
	first := firstRows(ops)
	nonzeros := func() (count int) {
		for _, part := range parts {
			count += part.Nonzeros()
		}
		return count
	}
	entries := func(visit func(i, j int, v float64)) {
		for k, part := range parts {
			part.Entries(func(i, j int, v float64) { visit(first[k]+i, j, v) })
		}
	}
	return &listing{result, nonzeros, entries, false}
}

func stacked(ops []Operator) Operator {
	first := firstRows(ops)
	backward := make([]applyFunc, len(ops))
	for k, op := range ops {
		backward[k] = func(pool *parallel.Pool, dst, x []float64) { op.ApplyT(pool, dst, x[first[k]:first[k+1]]) }
	}
	forward := func(pool *parallel.Pool, dst, x []float64) {
		for k, op := range ops {
			op.Apply(pool, dst[first[k]:first[k+1]], x)
		}
	}
	_, cols := ops[0].Dims()
	return &mapping{first[len(ops)], cols, forward, accumulate(cols, backward)}
}

// firstRows returns where each operator starts in their stack, then its height.
func firstRows(ops []Operator) []int {
	first := make([]int, len(ops)+1)
	for k, op := range ops {
		rows, _ := op.Dims()
		first[k+1] = first[k] + rows
	}
	return first
}
