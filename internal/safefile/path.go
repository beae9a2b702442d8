// Package safefile keeps a file that is replaced from harming others, and from being
// harmed by another run: it follows links, names companions, and locks.
package safefile

import (
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
)

const (
	// mostLinks ends the walk along a loop of links.
	mostLinks = 64
	// longestBase leaves a companion's additions room within the usual 255 bytes of a name.
	longestBase = 200
)

// Target returns the file that path leads to, even through a link to a file that
// is yet to be made. To replace that file leaves the links in place.
func Target(path string) string {
	for range mostLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		// Paths are never cleaned here, since ".." after a link is not its parent in the name.
		if !filepath.IsAbs(next) {
			folder, _ := filepath.Split(path)
			next = folder + next
		}
		path = next
	}
	return path
}

// Companion names a hidden file beside target that serves it in the given role. No
// user would give a file of their own that name.
func Companion(target, role string) string {
	folder, base := filepath.Split(target)
	if len(base) > longestBase {
		base = fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(base)))
	}
	return folder + "." + base + ".sparseopt-" + role
}
