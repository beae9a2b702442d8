package load

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// Infinite is the magnitude from which a bound or a side counts as absent.
const Infinite = 1e20

// bounds sets both sides of the box, each from its file or number if it has one.
func (l *loader) bounds() error {
	sides := map[string]*[]float64{"lb": &l.lower, "ub": &l.upper}
	// Files go first, since one may be all that tells the number of variables.
	for _, part := range []string{"lb", "ub"} {
		if _, isNumber := asNumber(l.parts[part]); !isNumber && l.parts[part] != "" {
			var err error
			if *sides[part], err = l.perVariable(l.parts[part], true); err != nil {
				return err
			}
			l.names[part] = l.parts[part]
		}
	}
	if l.variables == nil {
		return errors.New("no file tells the number of variables: give at least one of Q, c, A and G")
	}
	first, length := l.variables.Block(l.World.Rank())
	for _, part := range []string{"lb", "ub"} {
		if value, isNumber := asNumber(l.parts[part]); isNumber {
			*sides[part], l.names[part] = slices.Repeat([]float64{value}, length), fmt.Sprintf("-%s %s", part, l.parts[part])
			if math.IsNaN(value) {
				return faultf(l.names[part], "a bound must be a number")
			}
		}
	}
	l.lower, l.upper = l.closedSide(l.lower, -1), l.closedSide(l.upper, 1)
	return l.World.Agree(l.checkBox(first, length))
}

// closedSide returns nil in place of bounds that are all absent, since the
// solver then has less to read. The sign is that of the side's infinity.
func (l *loader) closedSide(side []float64, sign float64) []float64 {
	if vec.Anywhere(l.World, slices.ContainsFunc(side, func(v float64) bool { return sign*v < Infinite })) {
		return side
	}
	return nil
}

func (l *loader) checkBox(first, length int) error {
	for i := range length {
		switch {
		case l.lower != nil && l.lower[i] >= Infinite:
			return faultf(l.names["lb"], "the lower bound lb of %s is %g, which counts as +infinity", l.variableName(first+i), l.lower[i])
		case l.upper != nil && l.upper[i] <= -Infinite:
			return faultf(l.names["ub"], "the upper bound ub of %s is %g, which counts as -infinity", l.variableName(first+i), l.upper[i])
		case l.lower != nil && l.upper != nil && l.lower[i] > l.upper[i]:
			return faultf(l.names["lb"], "the bounds of %s cross: lb is %g, but ub is %g in %s",
				l.variableName(first+i), l.lower[i], l.upper[i], l.names["ub"])
		}
	}
	return nil
}

func (l *loader) variableName(index int) string {
	if names := l.model.VariableNames; names != nil {
		return "variable " + names[index]
	}
	return "variable " + strconv.Itoa(index+1)
}
