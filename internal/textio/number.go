package textio

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// AppendFloat appends the shortest text that reads back as exactly v.
func AppendFloat(dst []byte, v float64) []byte {
	switch {
	case math.IsInf(v, 1):
		return append(dst, "inf"...)
	case math.IsInf(v, -1):
		return append(dst, "-inf"...)
	}
	return strconv.AppendFloat(dst, v, 'g', -1, 64)
}

// Fortran drops the letter of an exponent that has three digits: 0.25-100.
var bareExponent = regexp.MustCompile(`^([-+]?\d*\.\d+)([-+]\d{3})$`)

var respell = strings.NewReplacer("d", "e", "D", "e", "\u2212", "-")

// ParseFloat converts one word to the nearest float64. It takes Fortran's
// exponents, and refuses NaN always and infinities unless allowInf is set.
func ParseFloat(word []byte, allowInf bool) (float64, error) {
	if v, n := ScanFloat(word); n > 0 && n == len(word) {
		return v, nil
	}
	v, err := strconv.ParseFloat(string(word), 64)
	if err == nil && allowInf && math.IsInf(v, 0) {
		return v, nil // a file of bounds may hold little else
	}
	if errors.Is(err, strconv.ErrSyntax) {
		v, err = strconv.ParseFloat(bareExponent.ReplaceAllString(respell.Replace(string(word)), "${1}e$2"), 64)
	}
	switch {
	case errors.Is(err, strconv.ErrSyntax) && bytes.ContainsRune(word, ','):
		return 0, fmt.Errorf("%s has a comma: write decimals with a point, and separate fields with spaces", Quote(word))
	case errors.Is(err, strconv.ErrSyntax) || bytes.ContainsRune(word, '_'):
		return 0, fmt.Errorf("%s is not a number", Quote(word))
	case math.IsNaN(v):
		return 0, errors.New("the value is NaN")
	case err != nil && !allowInf:
		return 0, fmt.Errorf("%s is too large for a 64-bit float", Quote(word))
	case math.IsInf(v, 0) && !allowInf:
		return 0, fmt.Errorf("the value %s is infinite, which only a bound may be", Quote(word))
	}
	return v, nil
}
