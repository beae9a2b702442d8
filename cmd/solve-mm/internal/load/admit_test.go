package load

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/memory"
)

func TestAModelThatCannotFitIsRefusedWhileItIsRead(t *testing.T) {
	const variables = 400_000
	text := func(head, each string) string {
		var body strings.Builder
		for j := range variables {
			fmt.Fprintf(&body, each, j)
		}
		return head + body.String() // with no end, so that only an early refusal can be of memory
	}
	for _, model := range []string{text("ROWS\n N o\nCOLUMNS\n", " x%d o 1\n"), text("Minimize\n", " + x%d\n"), text("Minimize\n", " + x%d")} {
		problem := filepath.Join(t.TempDir(), "problem")
		if err := writeFolder(problem, folder{"m": model}); err != nil {
			t.Fatal(err)
		}
		env := Environment{Threads: 1, Memory: memory.Limit{Bytes: 64e6, Source: "a test"}, Doing: func(string) {}}
		if _, err := Load(t.Context(), Input{Source: filepath.Join(problem, "m")}, env); !strings.Contains(fmt.Sprint(err), "m: the model needs more memory") {
			t.Errorf("%.30q gave %v", model, err)
		}
	}
}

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
