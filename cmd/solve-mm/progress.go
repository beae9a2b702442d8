package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/sparseopt/sparseopt/hiapem"
)

const (
	liveInterval     = 200 * time.Millisecond
	firstLogInterval = time.Second
	lastLogInterval  = 30 * time.Second
)

// A display shows what the command is doing: as a live line on a terminal,
// and otherwise as lines at growing intervals. It is safe for concurrent use.
//
// Notes wait for the first such line or for the solver's first step, so that
// input which is refused at once gets its one line and nothing else.
type display struct {
	out     io.Writer
	quiet   bool
	columns func() int // of the terminal; nil without one
	started time.Time

	mu       sync.Mutex
	timer    *time.Timer // nil when there is no more to show
	interval time.Duration
	activity string          // while there is no progress
	progress hiapem.Progress // valid once activity is empty
	notes    []string
	drawn    int // the length of the live line on the screen
}

func newDisplay(out io.Writer, quiet bool, started time.Time) *display {
	d := &display{out: out, quiet: quiet, started: started, interval: firstLogInterval, activity: "starting"}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		d.interval = liveInterval
		d.columns = func() int {
			if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 1 {
				return width
			}
			return 80
		}
	}
	if !quiet {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.timer = time.AfterFunc(d.interval, d.tick)
	}
	return d
}

func (d *display) tick() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.timer == nil {
		return
	}
	d.flush()
	line := fmt.Sprintf("%6.1fs  %s", time.Since(d.started).Seconds(), d.status())
	if d.columns == nil {
		say(d.out, "%s\n", line)
		d.interval = min(d.interval*5/4, lastLogInterval)
	} else {
		// Padding in place of an escape code, which not every console knows.
		width := max(d.columns()-len("^C "), 1) // an echoed Ctrl-C must not wrap the line
		line = fit(line, width)
		d.drawn = min(max(d.drawn, len(line)), width)
		say(d.out, "\r%-*.*s", d.drawn, width, line)
	}
	d.timer.Reset(d.interval)
}

// fit drops the last fields of a line that is too wide, since half a number
// would read as a whole one. The time and the first field stay.
func fit(line string, width int) string {
	for len(line) > width {
		cut := strings.LastIndex(line, "  ")
		if cut <= strings.Index(line, "s  ")+1 {
			break
		}
		line = strings.TrimRight(line[:cut], " ")
	}
	return line
}

func (d *display) status() string {
	if d.activity != "" {
		return printable(d.activity)
	}
	p := d.progress
	stage := p.Stage
	if p.Start > 0 {
		stage += fmt.Sprintf(", start %d", p.Start+1)
	}
	return fmt.Sprintf("obj %-12.7g  primal %.1e  dual %.1e  steps %d  %s", p.Objective, p.Primal, p.Dual, p.Iterations, stage)
}

// flush prints the waiting notes.
func (d *display) flush() {
	for _, note := range d.notes {
		d.erase()
		say(d.out, "%s\n", printable(note))
	}
	d.notes = nil
}

func (d *display) erase() {
	if d.drawn > 0 {
		say(d.out, "\r%*s\r", d.drawn, "")
		d.drawn = 0
	}
}

func (d *display) doing(activity string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.activity = activity
}

func (d *display) advance(p hiapem.Progress) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.activity, d.progress = "", p
	d.flush()
}

func (d *display) note(text string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.quiet {
		d.notes = append(d.notes, "note: "+text)
	}
}

// warn speaks at once, even under -quiet.
func (d *display) warn(err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.notes = append(d.notes, "warning: "+err.Error())
	d.flush()
}

// close clears the live line. The waiting notes are dropped after a failure.
func (d *display) close(failed bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.timer != nil {
		d.timer.Stop()
		d.timer = nil
	}
	if !failed {
		d.flush()
	}
	d.erase()
}
