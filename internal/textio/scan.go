package textio

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"sync/atomic"
)

// maxDigits decimal digits always fit a uint64.
const maxDigits = 19

var tens = [...]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// LeadingDigits returns the value and the number of the decimal digits that
// start the eight bytes at the front of text.
func LeadingDigits(text []byte) (value uint64, count int) {
	const ones = 0x0101010101010101
	word := binary.LittleEndian.Uint64(text) ^ '0'*ones
	// A byte is a digit if it is now under 10; adding 0x76 flags the rest.
	count = bits.TrailingZeros64((word|(word+0x76*ones))&(0x80*ones)) >> 3
	word <<= uint(64 - 8*count)
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32, count
}

func isDigit(c byte) bool { return c-'0' < 10 }

// ScanFloat converts the plain decimal number at the front of text, correctly
// rounded, and returns its length. The length is 0 if there is none or if it
// needs more care than this fast path takes; ParseFloat handles every word.
func ScanFloat(text []byte) (v float64, length int) {
	if len(text) == 0 {
		return 0, 0
	}
	// Signs are random, so this is written to compile without branches.
	var i int
	if text[0] == '-' {
		i = 1
	}
	sign := uint64(i) << 63
	if text[0] == '+' {
		i = 1
	}
	var mantissa uint64
	start, exponent := i, 0
	for ; i < len(text) && isDigit(text[i]); i++ {
		mantissa = mantissa*10 + uint64(text[i]-'0')
	}
	digits := i - start
	if i < len(text) && text[i] == '.' {
		i++
		point, count := i, 8
		for count == 8 && i+8 <= len(text) {
			var group uint64
			group, count = LeadingDigits(text[i : i+8])
			mantissa = mantissa*tens[count] + group
			i += count
		}
		for ; count == 8 && i < len(text) && isDigit(text[i]); i++ {
			mantissa = mantissa*10 + uint64(text[i]-'0')
		}
		exponent = point - i
		digits -= exponent
	}
	if digits == 0 || digits > maxDigits && digits-leadingZeros(text[start:i]) > maxDigits {
		return 0, 0
	}
	if i < len(text) && text[i]|1|0x20 == 'e' { // one of d, e, D, E
		power, n := scanExponent(text[i+1:])
		if n == 0 {
			return 0, 0
		}
		exponent += power
		i += 1 + n
	}
	magnitude, ok := nearest(mantissa, exponent)
	if !ok {
		return 0, 0
	}
	return math.Float64frombits(magnitude | sign), i
}

func leadingZeros(number []byte) (count int) {
	for _, c := range number {
		if c == '0' {
			count++
		} else if c != '.' {
			break
		}
	}
	return count
}

func scanExponent(text []byte) (power, length int) {
	const most = 4
	start := 0
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		start = 1
	}
	for length = start; length < len(text) && isDigit(text[length]); length++ {
		power = power*10 + int(text[length]-'0')
	}
	if length == start || length > start+most {
		return 0, 0
	}
	if text[0] == '-' {
		power = -power
	}
	return power, length
}

// Outside these exponents no mantissa of maxDigits gives a normal float64.
const minPower, maxPower = -326, 308

// powers caches the leading 64 bits of each power of ten, rounded down.
var powers [maxPower - minPower + 1]atomic.Uint64

func leadingBitsOfPower(exponent int) uint64 {
	power := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(exponent, -exponent))), nil)
	if exponent < 0 {
		power.Quo(new(big.Int).Lsh(big.NewInt(1), uint(power.BitLen()+64)), power)
	}
	power.Lsh(power, 64)
	return power.Rsh(power, uint(power.BitLen()-64)).Uint64()
}

// nearest returns the bits of the float64 nearest to mantissa × 10^exponent, by
// the method of Eisel and Lemire with one product. It gives up on subnormals,
// on overflow, and where the product is too close to a tie to decide.
func nearest(mantissa uint64, exponent int) (float uint64, ok bool) {
	if mantissa == 0 {
		return 0, true
	}
	if exponent < minPower || exponent > maxPower {
		return 0, false
	}
	power := powers[exponent-minPower].Load()
	if power == 0 {
		power = leadingBitsOfPower(exponent)
		powers[exponent-minPower].Store(power)
	}
	shift := bits.LeadingZeros64(mantissa)
	// The exact product, over 2^64, lies in [high, high+2).
	high, _ := bits.Mul64(mantissa<<(shift&63), power)
	top := high >> 63
	dropped := 10 + top // the bits of high below the 53 that are kept
	half := uint64(1) << (dropped - 1)
	if rest := high & (2*half - 1); half-rest <= 1 {
		return 0, false
	}
	const log2Of10 = 217706 // times 2^16
	biased := exponent*log2Of10>>16 + 1023 + 63 + int(top) - shift
	if biased < 1 || biased > 2045 {
		return 0, false
	}
	// The mantissa's leading 1, and any carry from rounding, add to the exponent.
	return uint64(biased-1)<<52 + (high>>(dropped-1)+1)>>1, true
}
