//go:build !linux && !darwin && !freebsd && !netbsd && !openbsd && !dragonfly && !windows

package safefile

import "errors"

func hold(string) (release func(), err error) { return nil, errors.ErrUnsupported }
