package market

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/sparseopt/sparseopt/internal/textio"
)

var errEmptyCell = errors.New("a cell is empty")

// oneNumber matches a number with a decimal comma or with grouped thousands.
var oneNumber = regexp.MustCompile(`^[-+]?(\d+,\d+([eE][-+]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?|\d{1,3}(\.\d{3})+,\d+)$`)

// cells splits a line of a table at the one separator that it uses, so that a
// comma beside any other stays in its number and is refused there.
func cells(words [][]byte) [][]byte {
	line := bytes.Join(words, []byte(" "))
	if len(line) > 2 && line[0] == '[' && line[len(line)-1] == ']' {
		line = line[1 : len(line)-1]
	}
	line = bytes.TrimSpace(bytes.TrimRight(line, ",; "))
	var list [][]byte
	for _, separator := range []string{";", ", ", " ", ","} {
		if list = splitOutsideQuotes(line, []byte(separator)); len(list) > 1 {
			break
		}
	}
	for k, cell := range list {
		list[k] = unquote(cell)
	}
	return list
}

func splitOutsideQuotes(line, separator []byte) (list [][]byte) {
	start, quoted := 0, false
	for i, c := range line {
		if c == '"' {
			quoted = !quoted
		} else if !quoted && i >= start && bytes.HasPrefix(line[i:], separator) {
			list, start = append(list, line[start:i]), i+len(separator)
		}
	}
	return append(list, line[start:])
}

func unquote(cell []byte) []byte {
	cell = bytes.TrimSpace(cell)
	if last := len(cell) - 1; last > 0 && cell[0] == cell[last] && (cell[0] == '"' || cell[0] == '\'') {
		return bytes.TrimSpace(cell[1:last])
	}
	return cell
}

func (r *Reader) parseCell(cell []byte) (float64, error) {
	switch {
	case len(cell) == 0:
		return 0, errEmptyCell
	case cell[0] == '#' && errorCell.Match(cell):
		return 0, spreadsheetError(cell)
	}
	return textio.ParseFloat(cell, r.opt.AllowInf)
}

// parseBare reads a line of a bare column.
func (r *Reader) parseBare(words [][]byte) (float64, error) {
	if len(words) == 1 && !bytes.ContainsAny(words[0], `,;"'[`) {
		return r.parseCell(words[0])
	}
	list := cells(words)
	if len(list) > 1 {
		return 0, r.wrongFields(words)
	}
	return r.parseCell(list[0])
}

// startBare begins a file without a banner, at its first line of values.
func (r *Reader) startBare(line []byte, words [][]byte) error {
	number := r.lines.Number + 1
	if !r.opt.Vector {
		return r.fault(number, errors.New("no Matrix Market banner: the file must start with a line such as "+sampleBanner))
	}
	row := cells(words)
	if len(row) == 1 {
		r.Header = Header{Cols: 1, Array: true, Bare: true}
		return nil
	}
	if text := bytes.TrimRight(words[0], ",;"); len(words) == 1 && oneNumber.Match(text) {
		return r.fault(number, fmt.Errorf("%s may be one number or %d: write a number with a decimal point and no comma, "+
			"or put a space after each comma of a row", textio.Quote(text), len(row)))
	}
	var column []byte
	for _, cell := range row {
		value, err := r.parseCell(cell)
		if err != nil {
			return r.fault(number, err)
		}
		column = append(textio.AppendFloat(column, value), '\n')
	}
	r.lines.Skip(line)
	if err := r.checkRowIsAll(number); err != nil {
		return err
	}
	// From here on the row is read as the array that it stands for.
	r.Header = Header{Rows: len(row), Cols: 1, Entries: len(row), Array: true}
	r.lines, r.size = textio.NewLines(bytes.NewReader(column)), -1
	return nil
}

// checkRowIsAll refuses data after the row on the numbered line.
func (r *Reader) checkRowIsAll(number int) error {
	for r.ctx.Err() == nil {
		line, err := r.lines.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return textio.ReadError(r.opt.Name, r.lines.Number, err)
		case !isComment(textio.Fields(nil, bytes.Trim(line, ",; \r"))):
			return r.fault(number, errors.New("no Matrix Market banner, and not a bare column or a single row of numbers"))
		}
	}
	return r.fault(0, r.ctx.Err())
}
