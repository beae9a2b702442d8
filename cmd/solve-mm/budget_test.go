package main

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/load"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/memory"
	"github.com/sparseopt/sparseopt/hiapem"
)

func TestShortMemoryLeavesOutFactors(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{"A": "1 2\n1\n2\n", "b": "1 1\n3\n", "Q": "2 2\n2\n1\n1\n4\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte("%%MatrixMarket matrix array real general\n"+text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	model, err := load.Load(t.Context(), load.Input{Source: folder}, load.Environment{Threads: 1, Doing: func(string) {}})
	if err != nil {
		t.Fatal(err)
	}
	for bytes, factors := range map[int64]bool{1e9: true, 1000: false} {
		j := job{model: model, memory: memory.Limit{Bytes: bytes}, display: newDisplay(io.Discard, true, time.Now())}
		err := j.solve(t.Context())
		j.display.close(false)
		if err != nil || j.result.Status != hiapem.Solved || (j.result.Factorizations > 0) != factors {
			t.Errorf("%d bytes: got %+v, %v", bytes, j.result, err)
		}
	}
}
