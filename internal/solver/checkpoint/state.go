// Package checkpoint keeps named numbers and vectors in one file, which does
// not depend on how many ranks hold them. docs/checkpoints.md gives the format.
package checkpoint

// A State takes the list of a checkpoint's fields, for a save or for a load, so
// that one function can describe both. In a load, each call fills its variables
// at once, and what is listed later may depend on them.
//
// Every rank must list the same fields in the same order.
type State struct {
	fields []field // of a save
	file   *File   // of a load
	err    error   // the first failure of a load, after which nothing is filled
}

type field struct {
	name   string
	values []float64
	blocks bool // each rank holds its own block; otherwise all hold the whole
}

// Loading reports whether the fields are being filled, rather than saved.
func (s *State) Loading() bool { return s.file != nil }

// Has reports whether the file of a load has the named field.
func (s *State) Has(name string) bool {
	_, ok := s.file.table[name]
	return ok
}

func (s *State) add(f field) {
	if !s.Loading() {
		s.fields = append(s.fields, f)
	} else if s.err == nil {
		s.err = s.file.fill(f)
	}
}

// Blocks lists a vector that is split among the ranks.
func (s *State) Blocks(name string, values []float64) { s.add(field{name, values, true}) }

// Whole lists a vector that is the same on every rank.
func (s *State) Whole(name string, values []float64) { s.add(field{name, values, false}) }

// List is Whole for a vector whose length a load takes from the file.
func (s *State) List(name string, values *[]float64) {
	if s.Loading() {
		*values = make([]float64, s.file.table[name].length)
	}
	s.Whole(name, *values)
}

// Floats lists variables that are the same on every rank.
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

// Hash is Floats for 64 bits, which it keeps as their high and low halves.
func (s *State) Hash(name string, variable *uint64) {
	high, low := float64(*variable>>32), float64(uint32(*variable))
	s.Floats(name, &high, &low)
	*variable = uint64(high)<<32 | uint64(low)
}

// Text lists a string, which it keeps as one number for each byte.
func (s *State) Text(name string, variable *string) {
	var values []float64
	for _, b := range []byte(*variable) {
		values = append(values, float64(b))
	}
	s.List(name, &values)
	text := make([]byte, len(values))
	for i, v := range values {
		text[i] = byte(v)
	}
	*variable = string(text)
}

func scalars[T float64 | int | bool](s *State, name string, variables []*T, encode func(T) float64, decode func(float64) T) {
	values := make([]float64, len(variables))
	for i, variable := range variables {
		values[i] = encode(*variable)
	}
	if s.Whole(name, values); s.Loading() && s.err == nil {
		for i, variable := range variables {
			*variable = decode(values[i])
		}
	}
}
