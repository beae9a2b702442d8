package sparseopt_test

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

func TestTheREADMEProgramPrintsWhatItSays(t *testing.T) {
	source := codeBlocks(t, readPage(t, "README.md"), "go")[0]
	want := regexp.MustCompile(`// (solved .*)`).FindStringSubmatch(source)
	if want == nil {
		t.Fatal("the program has no comment with its output")
	}
	program := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(program, []byte(source), 0o600); err != nil {
		t.Fatal(err)
	}
	output, err := exec.CommandContext(t.Context(), "go", "run", program).CombinedOutput()
	if got := strings.TrimSpace(string(output)); err != nil || got != want[1] {
		t.Errorf("got %q, %v; want %q", got, err, want[1])
	}
}

// Each "$" line of the tutorial is run, and must print the lines that follow it.
func TestTheTutorialPrintsWhatItSays(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("its commands are for a Unix shell")
	}
	page, folder := readPage(t, "docs/tutorial.md"), t.TempDir()
	if output, err := exec.CommandContext(t.Context(), "go", "build", "-o", folder, "./cmd/solve-mm").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	if err := os.WriteFile(filepath.Join(folder, "power.lp"), []byte(codeBlocks(t, page, "lp")[0]), 0o600); err != nil {
		t.Fatal(err)
	}
	var output []byte
	for line := range strings.Lines(strings.Join(codeBlocks(t, page, "console"), "")) {
		if command, ok := strings.CutPrefix(line, "$ "); ok {
			shell := exec.CommandContext(t.Context(), "sh", "-c", `PATH="$PWD:$PATH"; `+command)
			shell.Dir = folder
			output, _ = shell.CombinedOutput() // some are meant to fail
		} else if !strings.Contains(string(output), line) {
			t.Errorf("the line %q is not in\n%s", line, output)
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("docs/*.md") // the pattern is valid
	link, punctuation := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile(`[^\pL\pN #\n-]`)
	for _, page := range append(pages, "README.md") {
		for _, found := range link.FindAllStringSubmatch(readPage(t, page), -1) {
			target := filepath.Join(filepath.Dir(page), cmp.Or(found[1], filepath.Base(page)))
			// An anchor is its heading in lower case, with hyphens for spaces and no punctuation.
			anchors := strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(readPage(t, target)), ""), " ", "-")
			if found[2] != "" && !strings.Contains(anchors, "#-"+found[2]+"\n") {
				t.Errorf("%s links to #%s, which is no heading of %s", page, found[2], target)
			}
		}
	}
}

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func codeBlocks(t *testing.T, page, language string) (blocks []string) {
	t.Helper()
	for _, found := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, found[1])
	}
	if len(blocks) == 0 {
		t.Fatalf("the page has no block of %s", language)
	}
	return blocks
}
