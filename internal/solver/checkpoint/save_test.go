package checkpoint

import (
	"errors"
	"io/fs"
	"os"
	"testing"
)

func TestASaveTouchesOnlyTheFileBehindItsName(t *testing.T) {
	t.Chdir(t.TempDir())
	err := errors.Join(os.Mkdir("store", 0o777), os.Symlink("store/state", "link"), os.WriteFile("link.tmp", []byte("input"), 0o600),
		os.Symlink("../link.tmp", Draft("store/state")))
	if err != nil {
		t.Skip(err)
	}
	for count := range 2 {
		if err := Save(nil, "link", 42, (&sample{count: count}).list); err != nil {
			t.Fatal(err)
		}
		var got sample
		if err := load("store/state", got.list); err != nil || got.count != count {
			t.Errorf("save %d gave %+v, %v", count, got, err)
		}
	}
	if info, err := os.Lstat("link"); err != nil || info.Mode()&fs.ModeSymlink == 0 {
		t.Errorf("the link was replaced: %v", err)
	}
	if text, err := os.ReadFile("link.tmp"); string(text) != "input" {
		t.Errorf("the neighbour holds %q, %v", text, err)
	}
}
