package memory

import (
	"testing"
	"testing/fstest"
)

func TestCgroupLimit(t *testing.T) {
	const swap = 50
	for _, c := range []struct {
		groups string
		files  map[string]string
		want   int64
	}{
		{"0::/a/b\n", map[string]string{"a/b/memory.max": "max\n"}, 0},
		{"0::/a/b\n", map[string]string{"a/b/memory.max": "900\n", "a/memory.max": "700\n"}, 750},
		{"0::/unseen\n", map[string]string{"memory.max": "700\n", "memory.swap.max": "0\n"}, 700},
		{"4:memory:/a\n", map[string]string{"memory/a/memory.limit_in_bytes": "9223372036854771712\n"}, 0},
		{"4:memory:/a\n", map[string]string{"memory/a/memory.limit_in_bytes": "700\n", "memory/a/memory.memsw.limit_in_bytes": "720\n"}, 720},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}}
		for name, text := range c.files {
			root["sys/fs/cgroup/"+name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root, swap); got != c.want {
			t.Errorf("%v: got %d, want %d", c.files, got, c.want)
		}
	}
}
