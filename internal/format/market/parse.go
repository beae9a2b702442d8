package market

import (
	"bytes"
	"fmt"
	"math"
	"sort"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// A chunk is the result of parsing a run of lines, without knowing where in the
// file they stand.
type chunk struct {
	entries []triplet.Entry
	sides   triplet.Sides
	lines   int     // parsed, up to a fault
	gaps    []int32 // for each line without an entry, the entries before it
	fault   error   // of the line after those
	readErr error
}

// lineOf returns the line of an entry, counted from 1 within the chunk.
func (c *chunk) lineOf(entry int) int {
	return entry + 1 + sort.Search(len(c.gaps), func(k int) bool { return int(c.gaps[k]) > entry })
}

// parse reads text, which ends in a newline.
func (r *Reader) parse(text []byte) (c chunk) {
	room := min(bytes.Count(text, []byte("\n")), len(text)/(2*r.fields()))
	entries, count := r.slabs.batch(room), 0
	var words [][]byte
	for {
		parsed, length := r.parsePlain(entries[count:], text)
		count, text = count+parsed, text[length:]
		if len(text) == 0 {
			break
		}
		end := bytes.IndexByte(text, '\n')
		words, text = textio.Fields(words[:0], text[:end]), text[end+1:]
		if isComment(words) {
			c.gaps = append(c.gaps, int32(count))
			continue
		}
		entry, err := r.parseWords(dropComment(words))
		if c.fault = err; err != nil {
			break
		}
		entries[count] = entry
		count++
	}
	c.entries, c.lines = entries[:count], count+len(c.gaps)
	if count < room/2 {
		c.entries = append([]triplet.Entry(nil), c.entries...)
	}
	if r.Symmetry != triplet.General {
		c.sides = triplet.SidesOf(c.entries)
	}
	return c
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' }

func skipBlanks(text []byte, i int) int {
	for text[i] <= ' ' && isBlank(text[i]) {
		i++
	}
	return i
}

// lookahead is how many bytes parsePlain needs at the start of an index.
const lookahead = 16

// parsePlain is the fast path. It fills dst until it meets a line that is at all
// unusual or wrong, and returns the number of entries and of bytes it has taken.
func (h *Header) parsePlain(dst []triplet.Entry, text []byte) (count, length int) {
	indices, limits := h.indices(), [2]uint64{uint64(h.Rows), uint64(h.Cols)}
	for ; count < len(dst) && length < len(text); count++ {
		var at [2]int32
		i := skipBlanks(text, length)
		for k := range indices {
			if i+lookahead > len(text) {
				return count, length
			}
			index, digits := textio.LeadingDigits(text[i : i+8])
			for i += digits; digits == 8 && text[i]-'0' < 10 && index <= MaxDimension; i++ {
				if index = index*10 + uint64(text[i]-'0'); index == 0 {
					return count, length
				}
			}
			if index-1 >= limits[k&1] || text[i] > ' ' {
				return count, length
			}
			at[k&1] = int32(index - 1)
			i = skipBlanks(text, i)
		}
		value := 1.0
		if !h.pattern {
			var n int
			if value, n = textio.ScanFloat(text[i:]); n == 0 {
				return count, length
			}
			i += n
		}
		if text[i] != '\n' {
			if i = skipBlanks(text, i); text[i] != '\n' {
				return count, length
			}
		}
		dst[count] = triplet.Entry{Row: at[0], Col: at[1], Value: value}
		length = i + 1
	}
	return count, length
}

// parseWhole takes an integer, also as MATLAB's save and NumPy's savetxt spell
// it: 3.0000e+00.
func parseWhole(word []byte) (float64, bool) {
	v, err := textio.ParseFloat(word, false)
	return v, err == nil && v == math.Trunc(v)
}

func (r *Reader) parseWords(words [][]byte) (e triplet.Entry, err error) {
	if r.Bare {
		e.Value, err = r.parseBare(words)
		return e, err
	}
	for _, word := range words {
		if word[0] == '#' {
			return e, spreadsheetError(word)
		}
	}
	if len(words) != r.fields() {
		return e, r.wrongFields(words)
	}
	if r.indices() > 0 {
		if e.Row, err = parseIndex(words[0], "row", r.Rows); err != nil {
			return e, err
		}
	}
	if r.indices() > 1 {
		if e.Col, err = parseIndex(words[1], "column", r.Cols); err != nil {
			return e, err
		}
	}
	if e.Value = 1; !r.pattern {
		e.Value, err = textio.ParseFloat(words[len(words)-1], r.opt.AllowInf)
	}
	return e, err
}

func (h *Header) wrongFields(words [][]byte) error {
	want := [...]string{"value", "index value", "row column value"}[h.indices()]
	if h.pattern {
		want = want[:len(want)-len(" value")]
	}
	line, advice := bytes.Join(words, []byte(" ")), ""
	if h.Bare && bytes.ContainsRune(line, ',') {
		advice = ": write one number on each line, with a decimal point and no comma"
	} else if !h.Bare && bytes.ContainsAny(line, ",;") {
		advice = ": separate fields with spaces, not a comma or semicolon"
	}
	return fmt.Errorf("each line must be %q, not %s%s", want, textio.Quote(line), advice)
}

func parseIndex(word []byte, kind string, limit int) (int32, error) {
	index, ok := parseWhole(word)
	switch {
	case !ok:
		return 0, fmt.Errorf("the %s index %s is not a whole number", kind, textio.Quote(word))
	case index == 0:
		return 0, fmt.Errorf("the %s index is 0, but Matrix Market indices start at 1", kind)
	case index < 0 || index > float64(limit):
		return 0, fmt.Errorf("the %s index %.15g is outside the declared 1 to %d", kind, index, limit)
	}
	return int32(index - 1), nil
}
