package load

import (
	"errors"
	"fmt"

	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/format/market"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
)

// A share is one rank's portion of the entries of a file, with their indices in
// the whole matrix. A single process has them all.
type share struct {
	market.Header
	path string
	list triplet.List
}

// read returns this rank's share of a file. Of a vector whose header passes
// opt.Longest it returns only that header, for the caller to refuse.
func (l *loader) read(path string, opt market.Options) (*share, error) {
	opt.Name, opt.Pool, opt.Admit = path, l.pool, l.admitGrowth()
	var reader *market.Reader
	file, err := l.open(path)
	if err == nil {
		defer file.close()
		reader, err = market.NewReader(l.ctx, file, opt)
	}
	if err = l.World.Agree(err); err != nil {
		return nil, err
	}

	s := &share{Header: reader.Header, path: path}
	if opt.Longest > 0 && s.Len() > opt.Longest {
		return s, nil
	}
	if err = l.World.Agree(l.admitHeader(path, s.Header, opt.Vector)); err != nil {
		return nil, err
	}
	switch {
	case l.World.Size() == 1:
		var all *market.Contents
		if all, err = reader.ReadAll(); err == nil {
			s.list = all.List
		}
	case reader.Splittable():
		l.Doing("reading " + path)
		s.list, err = l.readRange(reader, file)
	default:
		s.list, err = l.readSelection(reader)
	}
	if err = l.World.Agree(err); err != nil {
		return nil, err
	}
	s.Header = reader.Header
	if l.World.Size() > 1 && s.Symmetry != triplet.General && l.allSides(reader.Sides()) == triplet.Both {
		return s, l.keepOneTriangle(s)
	}
	return s, nil
}

// readRange parses this rank's byte range of a plain file.
func (l *loader) readRange(reader *market.Reader, file *source) (triplet.List, error) {
	part := reader.ReadPart(file.file, l.World.Rank(), l.World.Size())
	lines, _ := l.World.Locate(part.Lines)
	entries, total := l.World.Locate(part.Entries)
	return part.Place(market.Extent{Lines: lines, Entries: entries}, total)
}

// readSelection parses the whole of a file that cannot be entered in the middle,
// and keeps this rank's run of its entries.
func (l *loader) readSelection(reader *market.Reader) (list triplet.List, err error) {
	rank, ranks := l.World.Rank(), l.World.Size()
	first, length := blocks.Even(reader.Entries, ranks).Block(rank)
	seen := 0
	err = reader.Stream(func(batch []triplet.Entry) error {
		for _, e := range batch {
			// A bare column does not say how long it is, so it is dealt out.
			if first <= seen && seen < first+length || reader.Bare && seen%ranks == rank {
				list.Add(e)
			}
			seen++
		}
		return nil
	})
	return list, err
}

// allSides returns the union of the ranks' sides.
func (l *loader) allSides(own triplet.Sides) (all triplet.Sides) {
	for _, side := range []triplet.Sides{triplet.Lower, triplet.Upper} {
		if vec.Anywhere(l.World, own&side != 0) {
			all |= side
		}
	}
	return all
}

// keepOneTriangle is triplet.OneTriangle for a symmetric file that several ranks
// have read: the two copies of an entry must first meet on one of them.
func (l *loader) keepOneTriangle(s *share) error {
	cuts := blocks.Even(s.Rows, l.World.Size())
	met := blocks.Route(l.World, s.list, triplet.General, func(e triplet.Entry) int { return cuts.Owner(max(e.Row, e.Col)) })
	before := met.Sides()
	kept, err := triplet.OneTriangle(l.ctx, l.pool, s.Rows, s.Symmetry, met)
	paired := before == triplet.Both && kept.Sides() == triplet.Lower
	somePaired, someSingle := vec.Anywhere(l.World, paired), vec.Anywhere(l.World, !paired && kept.Sides() != 0)
	if err = l.World.Agree(err); err == nil && somePaired && someSingle {
		err = errors.New("some entries are stored in both triangles and others in one")
	}
	if err != nil {
		err = fmt.Errorf("the banner says %v, but %w; store one triangle, or declare the matrix general", s.Symmetry, err)
	}
	s.list = kept
	return fault(s.path, err)
}
