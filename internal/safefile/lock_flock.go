//go:build linux || darwin || freebsd || netbsd || openbsd || dragonfly

package safefile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

func hold(path string) (release func(), err error) {
	for {
		file, err := openLockFile(path)
		if err != nil {
			return nil, err
		}
		// Removed while it is held, so that whoever opened it meanwhile finds it stale.
		release = func() {
			_ = os.Remove(path) // a file that stays does no harm
			_ = file.Close()
		}
		err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		switch {
		case errors.Is(err, syscall.EWOULDBLOCK):
			_ = file.Close()
			return nil, ErrInUse
		case err != nil:
			release()
			return nil, err
		case !isStale(file, path):
			return release, nil
		}
		_ = file.Close()
	}
}

// openLockFile opens for writing, as NFS requires, unless the file is another user's.
func openLockFile(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|syscall.O_NOFOLLOW, 0o666)
	if errors.Is(err, fs.ErrPermission) {
		return os.Open(path)
	}
	return file, err
}

// isStale reports whether path no longer leads to the open file.
func isStale(file *os.File, path string) bool {
	named, err := os.Stat(path)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	opened, err := file.Stat()
	return err == nil && !os.SameFile(opened, named)
}
