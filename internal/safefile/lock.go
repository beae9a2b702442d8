package safefile

import "errors"

// ErrInUse means that the lock is held, by this process or another.
var ErrInUse = errors.New("another run is using it")

// Lock claims the file at path, which need not exist, until release is called or the
// process ends in any way. The system holds the claim on a companion file, which
// release removes, and which means nothing by being there.
//
// The only error is ErrInUse. Where no lock can be had, as on a file system that has
// none, the work goes on without: whatever else is wrong shows when the file is written.
func Lock(path string) (release func(), err error) {
	release, err = hold(Companion(Target(path), "lock"))
	switch {
	case err == nil:
		return release, nil
	case errors.Is(err, ErrInUse):
		return func() {}, err
	}
	return func() {}, nil
}
