package market

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/textio"
)

// The limits on what a header may declare.
const (
	MaxDimension = math.MaxInt32
	MaxEntries   = 100_000_000_000
)

// A matrix or vector costs memory for each row however empty it is. Past
// freeDimension, a file must back its size with an entry for every rowsPerEntry.
const (
	freeDimension = 1 << 24
	rowsPerEntry  = 16
)

// A Header is what a file says before its entries.
type Header struct {
	Rows, Cols int // a vector object or a bare column has one column
	Entries    int // as stored: without mirror images, with an array's zeros
	Symmetry   triplet.Symmetry
	Array      bool // values alone, column by column
	Bare       bool // an array with no header: Rows and Entries are 0 until it is read

	vectorObject bool
	pattern      bool
}

// indices returns the number of indices on the line of an entry.
func (h *Header) indices() int {
	switch {
	case h.Array:
		return 0
	case h.vectorObject:
		return 1
	}
	return 2
}

// fields returns the number of words on the line of an entry.
func (h *Header) fields() int {
	if h.pattern {
		return h.indices()
	}
	return h.indices() + 1
}

// Len returns the length of a row or column vector.
func (h *Header) Len() int { return h.Rows * h.Cols }

// checkBacked refuses a header whose size is out of all proportion to its entries.
func (h *Header) checkBacked() error {
	if size := max(h.Rows, h.Cols); size > freeDimension && size/rowsPerEntry > h.Entries {
		return fmt.Errorf("the size %d x %d is too large for %d entries: past %d rows or columns, the limit is %d for each entry",
			h.Rows, h.Cols, h.Entries, freeDimension, rowsPerEntry)
	}
	return nil
}

// bannerWords returns what follows %%MatrixMarket, in lower case.
func bannerWords(line []byte) (words []string, ok bool) {
	joined := strings.ToLower(string(bytes.Join(textio.Fields(nil, line), []byte(" "))))
	if words = strings.Fields(strings.TrimLeft(joined, "% ")); len(words) < 2 || words[0] != "matrixmarket" {
		return nil, strings.HasPrefix(joined, "%%matrix") // a damaged banner must not pass for a comment
	}
	// "% MatrixMarket file written by ..." is a comment.
	return words[1:], strings.HasPrefix(joined, "%%matrix") || words[1] == "matrix" || words[1] == "vector"
}

const sampleBanner = `"%%MatrixMarket matrix coordinate real general"`

// readHeader consumes the lines before the first entry.
func (r *Reader) readHeader() error {
	var banner bool
	var above captions
	for {
		line, err := r.lines.Peek()
		switch {
		case errors.Is(err, io.EOF) && banner:
			return r.fault(0, errors.New("the file ends before its size line"))
		case errors.Is(err, io.EOF) && above.lines > 0:
			return r.fault(0, errors.New("the file holds a heading but no numbers"))
		case errors.Is(err, io.EOF):
			return r.fault(0, errors.New("the file holds no data"))
		case err != nil:
			return textio.ReadError(r.opt.Name, r.lines.Number, err)
		}
		if err := r.ctx.Err(); err != nil {
			return r.fault(0, err)
		}
		words, number := textio.Fields(nil, line), r.lines.Number+1
		if keywords, ok := bannerWords(line); ok && !banner {
			banner = true
			if err := r.parseBanner(keywords); err != nil {
				return r.fault(number, err)
			}
		} else if !banner && r.opt.Vector && isEmptyRow(words) {
			above.addGap(words, number)
		} else if !isComment(words) {
			words = dropComment(words)
			switch {
			case banner:
				r.lines.Skip(line)
				return r.fault(number, r.parseSize(words))
			case r.opt.Vector && above.admits(words):
				above.add(words, number)
			case above.doubt != nil:
				return r.fault(above.doubtLine, above.doubt)
			default:
				return r.startBare(line, words)
			}
		}
		r.lines.Skip(line)
	}
}

func (h *Header) parseBanner(words []string) error {
	if len(words) != 4 {
		return errors.New("the banner must name an object, a format, a field and a symmetry, as in " + sampleBanner)
	}
	unknown := func(kind, word, choices string) error {
		return fmt.Errorf("unsupported %s %s in the banner: want %s", kind, textio.Quote([]byte(word)), choices)
	}
	object, format, field, symmetry := words[0], words[1], words[2], words[3]
	if h.vectorObject = object == "vector"; !h.vectorObject && object != "matrix" {
		return unknown("object", object, "matrix or vector")
	}
	if h.Array = format == "array"; !h.Array && format != "coordinate" {
		return unknown("format", format, "coordinate or array")
	}
	switch field {
	case "real", "double", "integer", "unsigned-integer":
	case "pattern":
		if h.pattern = true; h.Array {
			return errors.New("an array cannot have the field pattern")
		}
	case "complex":
		return errors.New("complex values are not supported: the data must be real")
	default:
		return unknown("field", field, "real, integer or pattern")
	}
	switch symmetry {
	case "general":
	case "symmetric", "hermitian":
		h.Symmetry = triplet.Symmetric
	case "skew-symmetric":
		h.Symmetry = triplet.Skew
	default:
		return unknown("symmetry", symmetry, "general, symmetric or skew-symmetric")
	}
	return nil
}

func (r *Reader) parseSize(words [][]byte) error {
	type size struct {
		name  string
		limit int
		value *int
	}
	r.Cols = 1
	sizes, names := []size{{"rows", MaxDimension, &r.Rows}}, "rows"
	if !r.vectorObject {
		sizes, names = append(sizes, size{"columns", MaxDimension, &r.Cols}), names+" columns"
	}
	if !r.Array {
		sizes, names = append(sizes, size{"entries", MaxEntries, &r.Entries}), names+" entries"
	}
	if len(words) != len(sizes) {
		return fmt.Errorf("the size line must be %q, not %s", names, textio.Quote(bytes.Join(words, []byte(" "))))
	}
	for k, s := range sizes {
		count, ok := parseWhole(words[k])
		if !ok || count < 0 {
			return fmt.Errorf("%s is not a number of %s", textio.Quote(words[k]), s.name)
		}
		if count > float64(s.limit) {
			return fmt.Errorf("%.15g %s are past the limit of %d", count, s.name, s.limit)
		}
		*s.value = int(count)
	}
	return r.checkSize()
}

func (r *Reader) checkSize() error {
	if r.Array {
		r.Entries = r.columnStart(r.Cols)
	}
	switch {
	case r.Symmetry != triplet.General && r.Rows != r.Cols:
		return fmt.Errorf("a %v matrix must be square, not %d x %d", r.Symmetry, r.Rows, r.Cols)
	case r.opt.Vector && r.Rows != 1 && r.Cols != 1 && r.Len() != 0:
		return fmt.Errorf("want a vector, with one row or one column, not a %d x %d matrix", r.Rows, r.Cols)
	case r.Entries > MaxEntries:
		return fmt.Errorf("%d entries are past the limit of %d", r.Entries, MaxEntries)
	case r.size >= 0 && r.lines.Plain && int64(r.Entries)*2*int64(r.fields()) > r.size:
		return fmt.Errorf("the header declares %d entries, more than a file of %d bytes can hold", r.Entries, r.size)
	}
	return nil
}

// firstRow returns the row of the first value that an array stores in a column.
func (h *Header) firstRow(col int) int {
	switch h.Symmetry {
	case triplet.Symmetric:
		return col
	case triplet.Skew:
		return col + 1
	default:
		return 0
	}
}

// columnStart returns the number of values that an array stores before a column.
func (h *Header) columnStart(col int) int {
	return col*h.Rows - col*(h.firstRow(0)+h.firstRow(col-1))/2
}
