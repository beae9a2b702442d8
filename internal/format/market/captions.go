package market

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/sparseopt/sparseopt/internal/textio"
)

// mostCaptions is room for a title block. A file with more text is no vector.
const mostCaptions = 10

var (
	label = regexp.MustCompile(`^[\pL_]`)
	// noLabel matches the words that stand where a value is missing or mistyped.
	noLabel = regexp.MustCompile(`(?i)^(n\.?/?a\.?|nan.?|null|none|nil|missing|true|false|inf|infinity|err:\d+|\pL\d*\.\d+)$`)
	// separatorLine matches the line by which Excel is told a table's separator.
	separatorLine = regexp.MustCompile(`(?i)^"?sep=.?"?[,;]*$`)
	// prose matches text with two words in it, which no cell of a table of numbers has.
	prose = regexp.MustCompile(`\pL\S* (.* )?\S*\pL`)
)

// captions follows the lines of text above a bare vector: titles, and then a heading.
// Whatever could be a faulty first value is neither, since skipping it would shorten the vector.
type captions struct {
	lines   int
	closed  bool // the last line can only be the heading, so values follow it
	isProse bool // the last line is plainly a title

	// doubt is the refusal that is due if values come next.
	doubt     error
	doubtLine int
}

func isEmptyRow(words [][]byte) bool {
	return !slices.ContainsFunc(words, func(word []byte) bool { return len(bytes.Trim(word, `,;"`)) > 0 })
}

// isHeading reports whether a line names the columns under it.
func isHeading(words [][]byte) bool {
	list := cells(words)
	return label.Match(list[0]) && !slices.ContainsFunc(list, func(cell []byte) bool {
		_, err := textio.ParseFloat(cell, true)
		return err == nil || noLabel.Match(cell)
	})
}

// isTitle reports whether a line is text, perhaps with a number in it as in "Costs 2026".
func isTitle(words [][]byte) bool {
	first := cells(words)[0]
	_, err := textio.ParseFloat(first, true)
	return err != nil && label.Match(first) && !noLabel.Match(first)
}

// admits reports whether a line may be the next caption.
func (c *captions) admits(words [][]byte) bool {
	return !c.closed && c.lines < mostCaptions && isTitle(words)
}

func (c *captions) add(words [][]byte, number int) {
	text := bytes.Join(words, []byte(" "))
	c.lines++
	c.closed = len(words) == 1 && isHeading(words) && !separatorLine.Match(text)
	c.isProse, c.doubt = prose.Match(text), nil
	if !isHeading(words) {
		c.doubtLine = number
		c.doubt = fmt.Errorf("%s may be a title or hold values: put a heading with no number in it above the values, or remove the line", textio.Quote(text))
	}
}

// addGap records an empty row, which sets a title apart. Right above the values, one
// that has cells may stand for a missing value.
func (c *captions) addGap(words [][]byte, number int) {
	c.closed = false
	switch {
	case len(words) > 0:
		c.doubt, c.doubtLine, c.isProse = errEmptyCell, number, false
	case c.isProse:
		c.doubt = nil
	}
}
