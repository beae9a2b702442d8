// Package checkpoint saves named numbers and vectors in one file, which does
// not depend on how many ranks hold them. docs/checkpoints.md gives the format.
package checkpoint

// A State lists where the values of a checkpoint live in memory. Every rank
// must list the same fields in the same order.
type State struct{ fields []field }

type field struct {
	name   string
	values []float64
	blocks bool   // each rank holds its own block; otherwise all hold the whole
	assign func() // after a load, passes values on to scalar variables
}

// Blocks lists a vector that is split among the ranks.
func (s *State) Blocks(name string, values []float64) {
	s.fields = append(s.fields, field{name: name, values: values, blocks: true})
}

// Whole lists a vector that is the same on every rank.
func (s *State) Whole(name string, values []float64) {
	s.fields = append(s.fields, field{name: name, values: values})
}

// Floats lists variables that are the same on every rank. A save writes the
// values that they have now.
func (s *State) Floats(name string, variables ...*float64) {
	same := func(v float64) float64 { return v }
	scalars(s, name, variables, same, same)
}

// Ints is Floats for counts, which are exact below 2⁵³.
func (s *State) Ints(name string, variables ...*int) {
	scalars(s, name, variables, func(v int) float64 { return float64(v) }, func(v float64) int { return int(v) })
}

// Bools is Floats for flags.
func (s *State) Bools(name string, variables ...*bool) {
	encode := func(v bool) float64 {
		if v {
			return 1
		}
		return 0
	}
	scalars(s, name, variables, encode, func(v float64) bool { return v != 0 })
}

func scalars[T float64 | int | bool](s *State, name string, variables []*T, encode func(T) float64, decode func(float64) T) {
	values := make([]float64, len(variables))
	for i, variable := range variables {
		values[i] = encode(*variable)
	}
	s.fields = append(s.fields, field{name: name, values: values, assign: func() {
		for i, variable := range variables {
			*variable = decode(values[i])
		}
	}})
}
