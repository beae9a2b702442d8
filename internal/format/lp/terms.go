package lp

import (
	"errors"
	"fmt"
	"math"

	"github.com/sparseopt/sparseopt/internal/format/mps"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

var errOverflow = errors.New("a coefficient or constant is too large for a 64-bit float")

func (p *parser) atSign() bool { return p.kind == '+' || p.kind == '-' }

// sign consumes any number of signs, as in "+ -2 x".
func (p *parser) sign() float64 {
	sign := 1.0
	for ; p.atSign(); p.next() {
		p.spacesSigns = p.spacesSigns || spaceAt(p.rest) > 0
		if p.kind == '-' {
			sign = -sign
		}
	}
	return sign
}

// A sum is what terms found besides the entries that it stored.
type sum struct {
	constant     float64
	hasVariables bool
}

// terms reads a sum, which may be empty, into the row that is to be appended next.
// A lone infinity counts as a constant, since it may be the left side of a range.
func (p *parser) terms(row *mps.Row) (s sum) {
	for first := true; p.atSign() || first && (p.kind == name || p.kind == number || p.kind == '['); first = false {
		value := p.sign()
		switch {
		case p.kind == '[':
			p.quadratic(row, value)
			s.hasVariables = true
			continue
		case first && p.kind == name && isInfinity(p.text):
			s.constant = value * math.Inf(1)
			if p.next(); !p.atRelation() {
				p.fail(p.lastLine, errors.New("a coefficient is infinite, which only a bound or a side may be"))
			}
			continue
		case p.kind == number:
			value *= p.value
			if p.next(); p.kind != name {
				if s.constant += value; math.IsNaN(s.constant) {
					p.fail(p.lastLine, errOverflow)
				}
				continue
			}
		}
		if math.IsInf(value, 0) {
			p.fail(p.line, errOverflow)
		}
		if j, ok := p.variable(); ok && value != 0 {
			p.file.Linear.Add(triplet.Entry{Row: int32(len(p.file.Rows)), Col: j, Value: value})
		}
		s.hasVariables = true
	}
	if p.kind == '*' || p.kind == '^' {
		p.fail(p.line, fmt.Errorf("%s may stand only in a quadratic term, between [ and ]", textio.Quote(p.text)))
	}
	return s
}

// quadratic reads "[ terms ]" and any divisor after it.
func (p *parser) quadratic(row *mps.Row, sign float64) {
	line := p.line
	p.bracketed = p.bracketed[:0]
	p.next()
	for first := true; p.atSign() || first && p.kind != ']'; first = false {
		p.product()
	}
	if p.kind != ']' {
		p.want("+, - or ]")
	}
	divisor := 1.0
	if p.next(); p.kind == '/' {
		if p.next(); p.kind != number || p.value != 2 {
			p.want("2 after ] /")
		}
		divisor = 2
		p.next()
	}
	if row.Form == nil {
		row.Form = &mps.Form{Line: line, Scale: 2 / divisor}
	}
	for _, e := range p.bracketed {
		// In ½ xᵀMx a square appears once, and a product twice.
		if e.Value *= sign / divisor; e.Row == e.Col {
			e.Value *= 2
		}
		if math.IsInf(e.Value, 0) {
			p.fail(line, errOverflow)
		} else if e.Value != 0 {
			row.Form.Entries.Add(e)
		}
	}
}

// product reads one term such as "- 3 x * y" or "x ^ 2".
func (p *parser) product() {
	value := p.sign()
	if p.kind == number {
		value *= p.value
		p.next()
	}
	i, _ := p.variable()
	j := i
	switch p.kind {
	case '*':
		p.next()
		j, _ = p.variable()
	case '^':
		if p.next(); p.kind != number || p.value != 2 {
			p.want("the power 2")
		}
		p.next()
	default:
		p.want("* or ^ in a quadratic term")
	}
	p.bracketed = append(p.bracketed, triplet.Entry{Row: max(i, j), Col: min(i, j), Value: value})
}
