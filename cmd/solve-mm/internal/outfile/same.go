package outfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// mostLinks ends the walk along a loop of links.
const mostLinks = 64

// A Place tells which file a name leads to, or will lead to once it is made.
type Place struct {
	Name  string
	found fs.FileInfo // the file, or else the nearest folder above it that exists
	rest  string      // the way from that folder
}

// Locate follows the links in name, also those that lead to nothing yet.
func Locate(name string) Place {
	p := Place{Name: name}
	// Paths are never cleaned here, since ".." after a link is not its parent in the name.
	for links := 0; links < mostLinks; {
		if info, err := os.Stat(name); err == nil {
			p.found = info
			break
		}
		folder, base := filepath.Split(strings.TrimRight(filepath.FromSlash(name), string(filepath.Separator)))
		if base == "" {
			break
		}
		if target, err := os.Readlink(folder + base); err == nil {
			if links++; filepath.IsAbs(target) {
				folder = ""
			}
			name = folder + target
			continue
		}
		if name, p.rest = folder, filepath.Join(base, p.rest); name == "" {
			name = "."
		}
	}
	return p
}

// Same reports whether writing to one of the places would spoil the other.
func (p Place) Same(other Place) bool {
	switch {
	case p.Name == other.Name:
		return true
	case p.found == nil || other.found == nil || !os.SameFile(p.found, other.found):
		return false
	case p.found.Mode()&fs.ModeCharDevice != 0 || isStream(p.Name) && isStream(other.Name):
		return false // a terminal, or the two streams of 2>&1, takes both
	case runtime.GOOS == "windows" || runtime.GOOS == "darwin":
		return strings.EqualFold(p.rest, other.rest)
	}
	return p.rest == other.rest
}

// isStream reports whether name stands for an open stream, even one that leads to a regular file.
func isStream(name string) bool {
	return strings.HasPrefix(name, "/dev/std") || strings.HasPrefix(name, "/dev/fd/")
}
