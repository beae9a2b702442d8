package checkpoint

import (
	"errors"
	"fmt"
	"os"

	"github.com/sparseopt/sparseopt/internal/safefile"
	"github.com/sparseopt/sparseopt/parallel"
)

// Claim keeps other solves from the checkpoint at path until release is called,
// which is safe after an error too. It is collective.
func Claim(world *parallel.World, path string) (release func(), err error) {
	release = func() {}
	if world.Rank() == 0 {
		release, err = claim(path)
	}
	return release, world.Agree(err)
}

func claim(path string) (release func(), err error) {
	// To open a pipe would wait for a writer, past any limit or signal.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return func() {}, Refusal(path, errors.New("it is not a regular file"))
	}
	release, err = safefile.Lock(path)
	if err != nil {
		err = fmt.Errorf("%s: checkpoint refused: %w; wait for that one to end, or name another file", path, err)
	}
	return release, err
}
