package textio

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

// agree compares ParseFloat, and ScanFloat in the middle of a line, with strconv.
func agree(t *testing.T, word string) (fast bool) {
	want, wantErr := strconv.ParseFloat(word, 64)
	got, err := ParseFloat([]byte(word), false)
	if (err != nil) != (wantErr != nil) || err == nil && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("ParseFloat(%q) = %v, %v; want %v, %v", word, got, err, want, wantErr)
	}
	got, n := ScanFloat([]byte(word + "\n123456789"))
	if n != 0 && (n != len(word) || wantErr != nil || math.Float64bits(got) != math.Float64bits(want)) {
		t.Fatalf("ScanFloat(%q) = %v, %d; want %v", word, got, n, want)
	}
	return n != 0
}

const trials = 200_000

func TestPrintedFloatsAreCorrectlyRounded(t *testing.T) {
	rng, fast := rand.New(rand.NewPCG(1, 1)), 0
	for range trials {
		if v := math.Float64frombits(rng.Uint64()); !math.IsNaN(v) && !math.IsInf(v, 0) {
			agree(t, string(AppendFloat(nil, v)))
			agree(t, strconv.FormatFloat(v, 'e', rng.IntN(22), 64))
		}
		agree(t, strconv.FormatFloat(rng.NormFloat64()*math.Pow10(rng.IntN(24)-12), 'f', rng.IntN(25), 64))
		if agree(t, string(AppendFloat(nil, rng.NormFloat64()))) {
			fast++
		}
	}
	if fast < trials*99/100 {
		t.Errorf("the fast path took only %d of %d ordinary numbers", fast, trials)
	}
}

func TestRandomDigitsAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range trials {
		digits := strings.Repeat("0", rng.IntN(4)) + strconv.FormatUint(rng.Uint64()>>rng.IntN(64), 10)
		point := rng.IntN(len(digits) + 1)
		agree(t, fmt.Sprintf("%s.%se%d", digits[:point], digits[point:], rng.IntN(700)-350))
	}
}

func TestNearTiesAreCorrectlyRounded(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range trials / 4 {
		odd := 1<<53 | rng.Uint64()>>11 | 1 // halfway between two floats, at any scale
		tie := new(big.Float).SetUint64(odd)
		agree(t, tie.SetMantExp(tie, rng.IntN(400)-250).Text('e', 16+rng.IntN(3)))
		agree(t, strconv.FormatUint(odd<<rng.IntN(10)+rng.Uint64N(3)-1, 10))
		agree(t, strconv.FormatUint(odd*125, 10)+"e-3")
	}
}

func TestEdgesOfTheRange(t *testing.T) {
	for word := range strings.FieldsSeq(`0 -0 +0.0 0e999 1. .5 -.5 1e23 8.5e22 9007199254740993 0.99999999999999999
		1.7976931348623157e308 1.7976931348623159e308 8.98846567431158e307 2.2250738585072014e-308 2.2250738585072011e-308
		5e-324 2e-324 1e-400 1e400 1e00001 1e99999999999999999999 18446744073709551616 9999999999999999999 . - e5 1e 1e+ --1`) {
		agree(t, word)
	}
}

func TestOtherSpellings(t *testing.T) {
	for word, want := range map[string]float64{
		"0.2D+01": 2, "10.d-1": 1, "0.25-100": 0.25e-100, "-0.5+101": -0.5e101, "\u22123": -3,
		"1.00000000000000000000000D2": 100, "-Infinity": math.Inf(-1), "INF": math.Inf(1), "1e999": math.Inf(1),
	} {
		if got, err := ParseFloat([]byte(word), true); err != nil || got != want {
			t.Errorf("%q: got %v, %v; want %v", word, got, err, want)
		}
	}
	for word := range strings.FieldsSeq("nan 1,5 1_000 0x1_0p0 1-2 1.5-2 1.5abc 1/2 1.2.3 NA") {
		if got, err := ParseFloat([]byte(word), true); err == nil {
			t.Errorf("%q was read as %v", word, got)
		}
	}
}
