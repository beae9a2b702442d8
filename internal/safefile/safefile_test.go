package safefile

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

func TestALockHasOneHolderAndLeavesNothing(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, strings.Repeat("n", 250))
	release, err := Lock(path)
	if _, second := Lock(path); err != nil || !errors.Is(second, ErrInUse) {
		t.Fatalf("got %v and then %v", err, second)
	}
	releaseOther, err := Lock(path + "2")
	if err != nil {
		t.Errorf("another file gives %v", err)
	}
	release()
	releaseOther()
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("left %v, %v", left, err)
	}
}

func TestRivalsNeverHoldALockTogether(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a file that is being removed cannot be opened there, which reads as having no locks")
	}
	path := filepath.Join(t.TempDir(), "state")
	var holders atomic.Int32
	var rivals sync.WaitGroup
	for range 4 {
		rivals.Go(func() {
			for range 2000 {
				release, err := Lock(path)
				if err != nil {
					continue
				}
				if holders.Add(1) > 1 {
					t.Error("two hold the lock")
				}
				runtime.Gosched()
				holders.Add(-1)
				release()
			}
		})
	}
	rivals.Wait()
}

func TestALinkSharesTheLockOfItsTarget(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Mkdir("deep", 0o777), os.Symlink("../state", "deep/link"), os.Symlink("deep/link", "far")); err != nil {
		t.Skip(err)
	}
	release, err := Lock("state")
	defer release()
	if _, second := Lock("far"); err != nil || !errors.Is(second, ErrInUse) {
		t.Errorf("got %v and then %v", err, second)
	}
}
