package memory

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupLimit returns what the control groups of the process allow, with as much
// of the machine's swap as they may use, or 0. The root is that of the system.
func cgroupLimit(root fs.FS, swap int64) int64 {
	var limit Limit
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there is no limit
	for line := range strings.Lines(string(groups)) {
		switch fields := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(fields) < 3:
		case fields[1] == "":
			if bytes, ok := least(root, "sys/fs/cgroup", fields[2], "memory.max"); ok {
				if allowed, ok := least(root, "sys/fs/cgroup", fields[2], "memory.swap.max"); ok {
					swap = min(swap, allowed)
				}
				limit.lower(bytes+swap, "")
			}
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			if bytes, ok := least(root, "sys/fs/cgroup/memory", fields[2], "memory.limit_in_bytes"); ok {
				limit.lower(bytes+swap, "")
			}
			both, _ := least(root, "sys/fs/cgroup/memory", fields[2], "memory.memsw.limit_in_bytes")
			limit.lower(both, "")
		}
	}
	return limit.Bytes
}

// least returns the lowest setting of a group and of those above it. In a
// container the group's own folder may be absent, and the mount is the group.
func least(root fs.FS, mount, group, file string) (bytes int64, found bool) {
	const unlimited = 1 << 60
	for group = path.Clean("/" + group); ; group = path.Dir(group) {
		text, _ := fs.ReadFile(root, path.Join(mount, group, file))
		if value, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && value < unlimited && (!found || value < bytes) {
			bytes, found = value, true
		}
		if group == "/" {
			return bytes, found
		}
	}
}
