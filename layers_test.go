package sparseopt_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

// layers is the table of docs/architecture.md, from the top. An entry stands for
// the packages beneath it too.
var layers = [][]string{
	{"cmd", "bench"},
	{"hiapem"},
	{"apg"},
	{"internal/solver/fast", "internal/solver/starts"},
	{"internal/solver/finish"},
	{"internal/solver/interior"},
	{"internal/solver/newton", "internal/solver/saddle", "internal/solver/certificate"},
	{"internal/solver/run", "internal/solver/inner"},
	{"internal/solver/precond"},
	{"internal/solver/auglag", "internal/solver/structure", "internal/solver/scaling", "internal/solver/kkt"},
	{"internal/solver/adapapg", "internal/solver/secant", "internal/solver/derivative", "internal/solver/convexity", "internal/solver/modeltest", "internal/solver/conflict"},
	{"internal/solver/model", "internal/solver/clock"},
	{"internal/solver/prox", "internal/solver/checkpoint", "internal/solver/ending"},
	{"operator", "sparseio"},
	{"internal/format"},
	{"internal/textio", "internal/linalg", "internal/ranks/mpitest"},
	{"parallel"},
	{"internal/ranks/mpi", "internal/reuse", "internal/safefile"},
}

func layerOf(path string) (depth int, entry string) {
	for depth, entries := range layers {
		for _, entry := range entries {
			if path == entry || strings.HasPrefix(path, entry+"/") {
				return depth, entry
			}
		}
	}
	return -1, ""
}

func TestImportsPointDownTheLayers(t *testing.T) {
	const module = "github.com/sparseopt/sparseopt/"
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		depth, entry := layerOf(filepath.ToSlash(filepath.Dir(path)))
		if depth < 0 {
			t.Errorf("%s is in no layer", path)
		}
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if below, other := layerOf(imported); ours && other != entry && below <= depth {
				t.Errorf("%s imports %s, which is not beneath it", path, imported)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
