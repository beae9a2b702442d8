package market

import (
	"fmt"
	"regexp"
	"unicode"
	"unicode/utf8"

	"github.com/sparseopt/sparseopt/internal/textio"
)

// errorCell matches what a spreadsheet writes for a failed formula, in any of its
// languages: #N/A, #DIV/0!, #NAME?, #NV, #¡VALOR!.
var errorCell = regexp.MustCompile(`^#([¡¿]?\p{Lu}[\p{Lu}\d/_.]*[!?]|\p{Lu}[/.]\p{Lu}|NV|NA|SAKNAS|PUUTTUU|YOK|HIÁNYZIK|GETTING_DATA)([,;]|$)`)

func spreadsheetError(cell []byte) error {
	return fmt.Errorf("%s is a spreadsheet's error, not a number: mend that cell and export again", textio.Quote(cell))
}

func isComment(words [][]byte) bool {
	if len(words) == 0 || words[0][0] == '%' {
		return true
	}
	if words[0][0] != '#' {
		return false
	}
	if !errorCell.Match(words[0]) {
		return true
	}
	// "#NOTE! scaled by ten" goes on in words, which a row of values does not.
	if len(words) == 1 {
		return false
	}
	next, _ := utf8.DecodeRune(words[1])
	return unicode.IsLetter(next) && string(words[0]) != "#N/A"
}

// dropComment removes a comment that follows the data on a line.
func dropComment(words [][]byte) [][]byte {
	for k := range words {
		if isComment(words[k:]) {
			return words[:k]
		}
	}
	return words
}
