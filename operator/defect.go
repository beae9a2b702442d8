package operator

import (
	"errors"
	"fmt"
)

// A defective operator lacks one of its products. Func, Rows, Scale and Transpose return
// no error, so the operator carries it to the first caller that needs both.
type defective struct {
	Operator
	defect error
}

// Defect is how the solver's input check learns of it.
func (d *defective) Defect() error { return d.defect }

// fromClosures completes a mapping whose nil applyT means that it is symmetric.
func fromClosures(m mapping) Operator {
	var defect error
	switch {
	case m.apply == nil:
		defect = errors.New("the closure apply is nil")
	case m.applyT == nil && m.rows != m.cols:
		defect = fmt.Errorf("a %d x %d operator needs the closure applyT; nil stands for a symmetric one", m.rows, m.cols)
	}
	if m.applyT == nil {
		m.applyT = m.apply
	}
	if defect != nil {
		return &defective{&m, defect}
	}
	return &m
}

// defectOf returns that of the first operator which has one.
func defectOf(ops ...Operator) error {
	for _, op := range ops {
		if d, ok := op.(*defective); ok {
			return d.defect
		}
	}
	return nil
}

// builtFrom returns op with any defect of its parts.
func builtFrom(op Operator, parts ...Operator) Operator {
	if defect := defectOf(parts...); defect != nil {
		return &defective{op, defect}
	}
	return op
}
