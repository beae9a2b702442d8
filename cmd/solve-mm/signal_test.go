//go:build unix

package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	ossignal "os/signal"
	"strings"
	"syscall"
	"testing"
	"time"
)

// endless keeps a solve going until something stops it.
var endless = []string{"-starts", "1000000000", "-checkpoint-interval", "10ms", "-json", "-quiet"}

// A child is the command as a process of its own.
type child struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func launch(t *testing.T, cmd *exec.Cmd) *child {
	t.Helper()
	c := &child{Cmd: cmd}
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Environ(), asCommand), &c.stdout, &c.stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *child) wait(t *testing.T) outcome {
	t.Helper()
	if err := c.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	return outcome{c.ProcessState.ExitCode(), c.stdout.String(), c.stderr.String()}
}

func awaitFile(t *testing.T, path string) {
	t.Helper()
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(5 * time.Millisecond) {
		if _, err := os.Stat(path); err == nil {
			return
		}
	}
	t.Fatalf("%s never appeared", path)
}

func TestSignalsKeepEverything(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		if ossignal.Ignored(signal) && signal == syscall.SIGHUP {
			continue // the child would inherit that
		}
		out := t.TempDir()
		args := append([]string{example, "-lb", "-5", "-ub", "5", "-o", out, "-checkpoint", out + "/state"}, endless...)
		c := launch(t, exec.CommandContext(t.Context(), os.Args[0], append(args, "-cpuprofile", out+"/cpu", "-memprofile", out+"/mem")...))
		awaitFile(t, out+"/state")
		if err := c.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		if r := c.wait(t).expect(t, exitUnfinished); r.Status != "interrupted" {
			t.Errorf("%v gave %s", signal, r.json())
		}
		expectFiles(t, out, "cpu", "mem", "result.json", "state", "x.mtx", "y.mtx")
		expectProfile(t, out+"/cpu", "nanoseconds")
		expectProfile(t, out+"/mem", "alloc_space")
		if o := invoke(t.Context(), append(args, "-time-limit", "500ms")...); !strings.Contains(o.stdout, `"resumed": true`) {
			t.Errorf("the same command did not resume: %v", o)
		}
		invoke(t.Context(), append(args, "-ub", "6")...).expectRefusal(t, exitFailure, out+"/state")
	}
}

func TestAnIgnoredHangUpStaysIgnored(t *testing.T) {
	out := t.TempDir()
	args := append([]string{"-c", `trap "" HUP; exec "$@"`, "sh", os.Args[0], example, "-lb", "-5", "-ub", "5",
		"-checkpoint", out + "/state", "-time-limit", "1s"}, endless...)
	c := launch(t, exec.CommandContext(t.Context(), "sh", args...))
	awaitFile(t, out+"/state")
	if err := c.Process.Signal(syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	if o := c.wait(t); !strings.Contains(o.stdout, `"status"`) || strings.Contains(o.stdout, "interrupted") {
		t.Error(o)
	}
}

func TestAClosedPipeLosesNothing(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	out := t.TempDir()
	// -rho draws a note, which is printed before the result is saved.
	cmd := exec.CommandContext(t.Context(), os.Args[0], example, "-rho", "1", "-o", out)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(cmd.Environ(), asCommand), writer, writer
	if err := errors.Join(reader.Close(), cmd.Run(), writer.Close()); err != nil {
		t.Error(err)
	}
	expectFiles(t, out, "result.json", "x.mtx", "y.mtx")
}

func TestAPipeWithNoWriterYields(t *testing.T) {
	pipe := t.TempDir() + "/in"
	if err := syscall.Mkfifo(pipe, 0o666); err != nil {
		t.Fatal(err)
	}
	if r := solve(t, exitUnfinished, "-time-limit", "50ms", pipe); r.Status != "time_limit" {
		t.Errorf("the limit gave %s", r.json())
	}
	ctx, interrupt := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, interrupt)
	if r := invoke(ctx, "-json", "-Q", pipe).expect(t, exitUnfinished); r.Status != "interrupted" {
		t.Errorf("the signal gave %s", r.json())
	}
	invoke(t.Context(), example, "-checkpoint", pipe).expectRefusal(t, exitFailure, "not a regular file")
}

func TestPipesAndDevices(t *testing.T) {
	folder := t.TempDir()
	if err := errors.Join(syscall.Mkfifo(folder+"/in", 0o666), syscall.Mkfifo(folder+"/out", 0o666)); err != nil {
		t.Fatal(err)
	}
	q, history := readFile(t, example, "Q.mtx"), make(chan []byte)
	go func() {
		_ = os.WriteFile(folder+"/in", []byte(q), 0o666) // a failure shows in the solve
		text, _ := os.ReadFile(folder + "/out")
		history <- text
	}()
	solve(t, exitSolved, example, "-Q", folder+"/in", "-history", folder+"/out")
	if info, err := os.Stat(folder + "/out"); err != nil || info.Mode().IsRegular() {
		t.Fatalf("the pipe was replaced: %v", err)
	}
	if text := <-history; !bytes.HasPrefix(text, []byte("seconds,")) {
		t.Errorf("the pipe got %q", text)
	}
}
