package lp

import (
	"bytes"
	"fmt"
	"strings"
)

// To CPLEX a-b is a difference, and to Gurobi, which parts tokens by spaces alone, it is
// one name. Such a compound word is read as the file's writer means it. Once all the
// variables are known, a file whose other words speak against that reading is refused.

// gurobiComment is in the opening comments of every file that Gurobi writes.
const gurobiComment = "LP format - for model browsing"

// isGurobiComment allows for an editor that has changed the spaces or the dash.
func isGurobiComment(line []byte) bool {
	_, plainWords, _ := strings.Cut(gurobiComment, "-")
	return strings.Contains(string(bytes.Join(bytes.Fields(line), []byte(" "))), plainWords)
}

// words is the scanner's record of compound words.
type words struct {
	byGurobi    bool
	spacesSigns bool // some sign has a space after it

	compounds     map[string]int // how often each occurs
	firstUses     []compoundUse
	compound      string // the one that is being read in pieces, or ""
	afterCompound int    // the bytes of the line that follow it
}

type compoundUse struct {
	word string
	line int
}

// inCompound reports whether the token is a piece of a compound word.
func (s *scanner) inCompound() bool { return s.compound != "" && len(s.rest) >= s.afterCompound }

// startWord looks at the word that the next token begins. It takes a label or a name
// that the rules for tokens would cut short, and reports whether it did.
func (s *scanner) startWord(before kind) (taken bool) {
	s.compound = ""
	text := s.rest
	if endsName[text[0]] || before == ']' && text[0] == '/' {
		return false
	}
	if s.startsLine() {
		if length := s.labelLength(text); length > 0 {
			s.scanName(length)
			return true
		}
	}
	length := s.joinedLength(text)
	word, isWhole := text[:length], endsWord(text[length:])
	switch {
	case startsNumber(word):
		// Gurobi never joins a coefficient to its variable, but one who edits its file may.
		variable := word[numberLength(word):]
		taken = s.byGurobi && isWhole && len(variable) > 0 && !s.isVariable(variable[:nameLength(variable)])
	case length == nameLength(word):
	case s.byGurobi:
		taken = isWhole || s.isVariable(word)
	case isWhole && word[length-1] != '-':
		s.count(word)
		s.compound, s.afterCompound = string(word), len(text)-length
	}
	if taken {
		s.count(word)
		s.scanName(length)
	}
	return taken
}

func endsWord(rest []byte) bool { return len(rest) == 0 || rest[0] == '\\' || spaceAt(rest) > 0 }

// joinedLength is nameLength for a name that holds hyphens or, from Gurobi, plus signs and arrows.
func (s *scanner) joinedLength(text []byte) int {
	length := nameLength(text)
	for length < len(text) {
		c := text[length]
		if c != '-' && (!s.byGurobi || c != '+' && (c != '>' || text[length-1] != '-')) {
			break
		}
		length += 1 + nameLength(text[length+1:])
	}
	return length
}

// labelLength returns the length of the label that starts a line, or 0. Its colon
// leaves no doubt, so it may hold hyphens or be a number, and from Gurobi be any word.
func (s *scanner) labelLength(line []byte) int {
	if s.byGurobi {
		length := 0
		for !endsWord(line[length:]) {
			length++
		}
		if line[length-1] == ':' {
			return length - 1
		}
	}
	if length := s.joinedLength(line); bytes.HasPrefix(skipSpace(line[length:]), []byte(":")) {
		return length
	}
	return 0
}

func (s *scanner) count(word []byte) {
	if s.compounds == nil {
		s.compounds = map[string]int{}
	}
	text := string(word)
	if s.compounds[text] == 0 {
		s.firstUses = append(s.firstUses, compoundUse{text, s.line})
	}
	s.compounds[text]++
}

// doubtAbout is the refusal of a compound word.
func (p *parser) doubtAbout(word string) error {
	if p.byGurobi {
		return fmt.Errorf("%q is one name to Gurobi, but it is made of other variables: put spaces between its parts, or rename it", word)
	}
	return fmt.Errorf("%q may be one name or a difference: put spaces around a minus, or, for hyphens in names, "+
		"start the file with Gurobi's comment \\ %s", word, gurobiComment)
}

// judgeCompounds weighs each compound word against the rest of the file. A name tends
// to recur, and the variables of a sum tend to occur elsewhere. The reading is refused
// where both signs are against it, and gets a warning where the second alone is.
func (p *parser) judgeCompounds() {
	var doubted *compoundUse
	for k, first := range p.firstUses {
		parts, apart := p.partsOf(first.word)
		recurs := p.compounds[first.word] > 1
		// A file that spaces no sign gives no cause to think that a hyphen is anything else.
		suspect, refuted := p.spacesSigns && apart < parts, apart == 0 && recurs
		if p.byGurobi {
			suspect, refuted = parts > 0 && apart == parts, !recurs
		}
		if suspect && refuted {
			p.fail(first.line, p.doubtAbout(first.word))
			return
		}
		if suspect && doubted == nil {
			doubted = &p.firstUses[k]
		}
	}
	switch {
	case doubted == nil:
	case p.byGurobi:
		p.file.Warnings.Add(doubted.line, "%q is read as one name, as Gurobi means it, though it is made of other variables", doubted.word)
	default:
		p.file.Warnings.Add(doubted.line, "%q is read as a difference; if it is one name, rename it without the hyphen", doubted.word)
	}
}

// partsOf counts the variables that word would hold as a sum, and those of them that
// occur apart from any compound.
func (p *parser) partsOf(word string) (parts, apart int) {
	for text := []byte(word); len(text) > 0; {
		if startsNumber(text) {
			text = text[numberLength(text):]
		}
		length := nameLength(text)
		if length > 0 {
			parts++
		}
		if j, known := p.variables[string(text[:length])]; known && p.uses[j].apart {
			apart++
		}
		text = text[min(length+1, len(text)):]
	}
	return parts, apart
}
