package load

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/memory"
)

func TestWhatCannotFitIsRefused(t *testing.T) {
	env := Environment{Threads: 1, Memory: memory.Limit{Bytes: 64e6, Source: "a test"}, Doing: func(string) {}, Note: func(string) {}}
	for _, c := range []struct {
		files folder
		want  string
	}{
		{folder{"Q.mtx": general + "16777216 16777216 1\n1 1 1\n"},
			"Q.mtx: a problem of 16777216 variables needs at least 2282 MB of memory, but this process may have 64 MB (a test)"},
		{folder{"A.mtx": general + "1000000 1 1\n1 1 1\n", "b.mtx": "1\n"}, "A.mtx: a problem of 1 variables and 1000000 rows needs"},
		{folder{"Q.mtx.gz": general + "9 9 100000000\n1 1 1\n"}, "Q.mtx.gz: reading its 100000000 entries needs"},
		{folder{"c.mtx": strings.Repeat("1\n", 4e6)}, "c.mtx: reading its first"},
		{folder{"Q.mtx": general + "100000 100000 1\n1 1 1\n"}, "<nil>"},
	} {
		in := Input{Source: filepath.Join(t.TempDir(), "problem")}
		if err := writeFolder(in.Source, c.files); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(t.Context(), in, env); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}
