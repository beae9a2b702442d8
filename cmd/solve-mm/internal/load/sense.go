package load

import "github.com/sparseopt/sparseopt/sparseio"

// negate subtracts from zero, which never leaves a -0.
func negate(values []float64) {
	for k, v := range values {
		values[k] = 0 - v
	}
}

// negate changes the sign of every entry.
func (s *share) negate() {
	for e := range s.list.All {
		e.Value = 0 - e.Value
	}
}

// maximize makes m what it would be had its file asked for a maximum.
func maximize(m *sparseio.Model) {
	if m.Maximize {
		return
	}
	m.Maximize, m.Offset = true, 0-m.Offset
	negate(m.C)
	if m.Q != nil {
		negate(m.Q.RawMatrix().Data)
	}
}
