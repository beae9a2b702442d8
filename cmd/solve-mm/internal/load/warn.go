package load

import (
	"errors"
	"math"

	"github.com/sparseopt/sparseopt/internal/format/mps"
)

// A statedModel is what a model's file said, before any flag replaced it.
type statedModel struct {
	lower, upper []float64
	warnings     []string
	relaxed      int
}

// warn comes last, so that the error of a failed load stands alone.
func (l *loader) warn() error {
	if l.Warn == nil {
		return nil
	}
	for _, text := range l.stated.warnings {
		l.Warn(errors.New(text))
	}
	l.warnReplaced("lb", "lower", l.stated.lower, l.lower)
	l.warnReplaced("ub", "upper", l.stated.upper, l.upper)
	return nil
}

// warnReplaced tells of the finite bounds that a flag changed. A nil used has none.
func (l *loader) warnReplaced(part, side string, own, used []float64) {
	var replaced mps.Tally
	for j, bound := range own {
		if !math.IsInf(bound, 0) && (used == nil || used[j] != bound) {
			replaced.Add(l.model.VariableNames[j])
		}
	}
	if replaced.Count > 0 {
		l.Warn(faultf(l.modelFile, "-%s replaces the model's own %s bounds, for %v", part, side, replaced))
	}
}
