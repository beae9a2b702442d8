package load

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	// dataName splits a name into its stem and the endings of data files. Those of
	// formats that cannot be read are among them, so that such a part is refused.
	dataName = regexp.MustCompile(`(?i)^([^.].*?)\s*((?:\.(?:mtx|mm|mat|txt|text|csv|tsv|tab|dat|data|vec|asc|prn|json|` +
		`npy|npz|xlsx?|ods|h5|hdf5|parquet|bin|gz|gzip|bz2|bzip2|xz|zst|lz4|zip|7z))*)$`)
	marketName = regexp.MustCompile(`(?i)\.mtx(\.(gz|bz2))?$`)
)

// listFolder returns the files of a folder that may hold data, by their stems.
func listFolder(folder string) (map[string][]string, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, fault(folder, err)
	}
	found := map[string][]string{}
	for _, entry := range entries {
		match, path := dataName.FindStringSubmatch(entry.Name()), filepath.Join(folder, entry.Name())
		if match == nil {
			continue
		}
		if info, err := os.Stat(path); err != nil || !info.IsDir() || marketName.MatchString(path) {
			found[match[1]] = append(found[match[1]], path)
		}
	}
	return found, nil
}

// only returns the one path of a stem, or "" if it has none. A file with the usual
// name goes before any other, which is often what it was made from.
func only(paths []string, note func(string)) (string, error) {
	unusual := func(path string) bool { return !strings.HasSuffix(strings.TrimSuffix(path, ".gz"), ".mtx") }
	chosen := slices.DeleteFunc(slices.Clone(paths), unusual)
	if len(chosen) == 0 {
		chosen = paths
	}
	if len(chosen) == 0 {
		return "", nil
	}
	if len(chosen) > 1 {
		return "", faultf(chosen[0], "%s is there too, and they may differ: remove one", filepath.Base(chosen[1]))
	}
	for _, path := range paths {
		if path != chosen[0] {
			note(path + " is ignored, since " + filepath.Base(chosen[0]) + " is there")
		}
	}
	return chosen[0], nil
}
