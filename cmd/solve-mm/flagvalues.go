package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Each function here returns the parser of one kind of flag value, for flag.Func.

func choice[Name ~string](dst *Name, first, second Name) func(string) error {
	return func(text string) error {
		if *dst = Name(text); *dst != first && *dst != second {
			return fmt.Errorf("want %s or %s", first, second)
		}
		return nil
	}
}

// duration also takes a bare number, as seconds.
func duration(dst *time.Duration) func(string) error {
	return func(text string) (err error) {
		if *dst, err = time.ParseDuration(text); err != nil {
			*dst, err = time.ParseDuration(text + "s")
		}
		if err != nil || *dst < 0 {
			return errors.New("want a time such as 30s, 5m or 2h")
		}
		return nil
	}
}

// byteSize takes a number with a decimal or binary unit, such as 500MB, 4G or 1.5GiB.
func byteSize(dst *int64) func(string) error {
	return func(text string) error {
		const most = 1 << 62
		rest, base := strings.TrimSuffix(strings.ToUpper(text), "B"), 1000.0
		if trimmed, binary := strings.CutSuffix(rest, "I"); binary {
			rest, base = trimmed, 1024
		}
		digits := strings.TrimRight(rest, "KMGT")
		value, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
		if unit := rest[len(digits):]; len(unit) == 1 {
			value *= math.Pow(base, float64(1+strings.Index("KMGT", unit)))
		} else if !strings.EqualFold(text, digits+"B") {
			value = 0 // a bare number could mean anything
		}
		if err != nil || !(value >= 1 && value <= most) {
			return errors.New("want a size with its unit, such as 500MB or 4GB")
		}
		*dst = int64(value)
		return nil
	}
}

// count also takes forms such as 1e6.
func count(dst *int, least, most float64) func(string) error {
	return func(text string) error {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || value != math.Trunc(value) || value < least || value > most {
			return fmt.Errorf("want a whole number from %.0f to %.0f", least, most)
		}
		*dst = int(value)
		return nil
	}
}

func atLeast(dst *float64, least float64) func(string) error {
	return number(dst, least, fmt.Sprintf("of at least %g", least))
}

func above(dst *float64, floor float64) func(string) error {
	return number(dst, math.Nextafter(floor, math.Inf(1)), fmt.Sprintf("above %g", floor))
}

func number(dst *float64, least float64, wanted string) func(string) error {
	return func(text string) (err error) {
		if *dst, err = strconv.ParseFloat(text, 64); err == nil && *dst >= least && *dst <= math.MaxFloat64 {
			return nil
		}
		return errors.New("want a finite number " + wanted)
	}
}
