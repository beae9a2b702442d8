// Package load builds a problem from Matrix Market files or a model file: QPS, MPS or LP.
//
// One process and the ranks of an MPI job take the same steps. Each reads a
// share of every file, the entries go to the rank that owns them, and that rank
// builds its block. All ranks fail together, with the same message.
package load

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/sparseopt/sparseopt/apg"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/memory"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/linalg/vec"
	"github.com/sparseopt/sparseopt/operator"
	"github.com/sparseopt/sparseopt/parallel"
)

// Input says where a problem is.
type Input struct {
	// Source is a folder or a model file, or is empty.
	Source string
	// Parts holds a file for any of the names in Parts, which overrides the
	// Source's. For lb and ub it may hold a number.
	Parts map[string]string
	// Quadratics follow those of the Source.
	Quadratics []Quadratic
	// Triangle applies to Q and to the matrices of the quadratic constraints.
	Triangle Triangle
	// Nonconvex accepts quadratic constraints that are not convex.
	Nonconvex bool
	// Maximize asks for the maximum of the objective, whatever a model says.
	Maximize bool
	// Relax takes a model's integer variables as continuous.
	Relax bool
	// L1 is the weight of the 1-norm in the objective.
	L1 float64
	// Point is a solution folder to read in place of x0, or is empty.
	Point string
	// CheckOnly says that no solve follows, so far less memory is needed.
	CheckOnly bool
}

// Environment is what loading works with.
type Environment struct {
	// World is the MPI job, or nil.
	World *parallel.World
	// Threads is the number of goroutines that parse.
	Threads int
	// Memory is what the process may have. A problem that cannot fit is refused.
	Memory memory.Limit
	// Deadline, unless it is zero, ends the wait for a pipe's writer with ErrNoWriter.
	Deadline time.Time
	// Doing hears what is under way, from any goroutine.
	Doing func(activity string)
	// Note hears of things that the user may not have meant.
	Note func(text string)
	// Warn hears of things that may have changed the problem. It may be nil.
	Warn func(error)
}

// Size counts the parts of a whole problem, over all ranks.
type Size struct {
	Variables    int `json:"variables"`
	Equalities   int `json:"equalities"`
	Inequalities int `json:"inequalities"`
	Quadratics   int `json:"quadratic_constraints"`
	Nonzeros     int `json:"nonzeros"`
	// Relaxed counts the variables that a model has as integer.
	Relaxed int `json:"relaxed,omitempty"`
}

// A Model is a problem, as this rank's blocks, and what its files add to it.
type Model struct {
	Problem hiapem.Problem
	// Point is x0, or the point of Input.Point.
	Point hiapem.Point
	Size  Size
	// Maximize, Offset and VariableNames are as in sparseio.Model.
	Maximize      bool
	Offset        float64
	VariableNames []string
	RowNames      RowNames
	Terms         Terms
	// SenseAssumed says that neither the model nor a flag chose between minimum and maximum.
	SenseAssumed bool

	shape memory.Shape
	names map[string]string // the file or flag behind each part
	// squares holds, for each row of a model that a square keeps from being convex, that term.
	squares map[string]string
}

// Objective turns a value of the Problem's objective into one of the file's.
func (m *Model) Objective(value float64) float64 {
	if m.Maximize {
		return 0 - (value + m.Offset) // never -0
	}
	return value + m.Offset
}

// Origin returns the file or flag behind the Field of a hiapem.InputError, or "".
func (m *Model) Origin(field string) string {
	if field == "Q" || field == "A" || field == "G" {
		return m.names[field]
	}
	return m.names[strings.ToLower(field)]
}

type loader struct {
	Input
	Environment
	files
	ctx   context.Context
	pool  *parallel.Pool
	bytes int64 // in all the files

	model           *Model
	names           map[string]string
	q               operator.Operator
	c, lower, upper []float64
	nonzeros        int
	stated          statedModel

	variables                blocks.Cuts // nil until a file tells their number
	witness                  string      // that file, and how it told
	equalities, inequalities blocks.Cuts
	surveyed                 []*share
}

// Load reads a problem. It is collective.
func Load(ctx context.Context, in Input, env Environment) (*Model, error) {
	found, err := locate(in, env.Note)
	if err = env.World.Agree(err); err != nil {
		return nil, err
	}
	none := blocks.Even(0, env.World.Size())
	l := &loader{Input: in, Environment: env, files: found, ctx: ctx, pool: parallel.NewPool(env.Threads),
		model: &Model{Maximize: in.Maximize}, names: maps.Clone(found.parts), equalities: none, inequalities: none}
	defer l.pool.Close()

	steps := []func() error{l.measure}
	switch {
	case found.modelFile != "":
		steps = append(steps, func() error { return l.readModel(found.modelFile) })
	case env.World.Size() > 1:
		steps = append(steps, l.survey)
	}
	for _, step := range append(steps, l.objective, l.linear, l.quadraticConstraints, l.start, l.bounds, l.finish, l.admitModel, l.warn) {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return l.model, nil
}

// measure adds up the sizes of the files. Ranks that saw different files would
// take different steps, and wait for each other for ever.
func (l *loader) measure() error {
	var listing []byte
	for _, path := range l.paths() {
		if info, err := os.Stat(path); err == nil {
			l.bytes += info.Size()
			listing = fmt.Append(listing, info.Size(), info.Name())
		} else if _, isNumber := asNumber(path); !isNumber {
			return l.World.Agree(fault(path, err))
		}
	}
	if err := l.World.Agree(nil); err != nil {
		return err
	}
	own := float64(crc32.ChecksumIEEE(listing))
	greatest := []float64{own}
	if l.World.Reduce(nil, greatest); vec.Anywhere(l.World, own != greatest[0]) {
		return errors.New("the ranks do not all see the same input files: put them on a shared file system")
	}
	return nil
}

func (l *loader) objective() error {
	if path := l.parts["Q"]; path != "" {
		s, err := l.square(path)
		if err != nil {
			return err
		}
		if l.Maximize {
			s.negate()
		}
		if l.q, err = l.symmetric(s, l.variables); err != nil {
			return err
		}
	}
	var err error
	if path := l.parts["c"]; path != "" {
		if l.c, err = l.perVariable(path, false); l.Maximize {
			negate(l.c)
		}
	}
	return err
}

func (l *loader) linear() (err error) {
	p := &l.model.Problem
	if path := l.parts["A"]; path != "" {
		if p.A, l.equalities, err = l.constraints(path); err != nil {
			return err
		}
		if p.B, err = l.perRow(l.parts["b"], l.equalities, "rows of "+path, false); err != nil {
			return err
		}
	}
	if path := l.parts["G"]; path != "" {
		if p.G, l.inequalities, err = l.constraints(path); err != nil {
			return err
		}
		if p.HL, err = l.perRow(l.parts["hl"], l.inequalities, "rows of "+path, true); err != nil {
			return err
		}
		p.H, err = l.perRow(l.parts["h"], l.inequalities, "rows of "+path, true)
	}
	return err
}

func (l *loader) quadraticConstraints() error {
	for _, files := range l.quadratics {
		qc, err := l.quadratic(files)
		if err != nil {
			return err
		}
		l.model.Problem.Quadratics = append(l.model.Problem.Quadratics, qc)
	}
	return nil
}

func (l *loader) start() (err error) {
	if l.Point == "" {
		l.names["x"] = l.parts["x0"]
		l.model.Point.X, err = l.perVariable(l.parts["x0"], false)
	}
	return err
}

func (l *loader) finish() (err error) {
	m := l.model
	if _, length := l.variables.Block(l.World.Rank()); l.q == nil && l.c == nil {
		l.c = make([]float64, length)
	}
	m.Problem.Objective = hiapem.Quadratic(l.q, l.c)
	if l.L1 > 0 {
		m.Problem.Prox = apg.L1(l.L1, l.lower, l.upper)
	} else if l.lower != nil || l.upper != nil {
		m.Problem.Prox = apg.Box(l.lower, l.upper)
	}
	m.names = l.names
	m.Terms = Terms{l.q, l.c, l.lower, l.upper, l.L1}
	m.Size = Size{l.variables.Total(), l.equalities.Total(), l.inequalities.Total(),
		len(m.Problem.Quadratics), blocks.Count(l.World, l.nonzeros), l.stated.relaxed}
	if l.Point != "" {
		m.Point, err = l.readPoint(l.Point)
	}
	return err
}

// checkVariables holds a file to the number of variables, which the first sets.
func (l *loader) checkVariables(path string, n int, unit string) error {
	switch {
	case l.variables == nil && n == 0:
		return faultf(path, "it has no %s, so the problem has no variables", unit)
	case l.variables == nil:
		l.variables, l.witness = blocks.Even(n, l.World.Size()), fmt.Sprintf("%s has %d %s", path, n, unit)
		return l.admitSize(path, n, 0)
	case n != l.variables.Total():
		return faultf(path, "it has %d %s, but needs one for each variable, and %s", n, unit, l.witness)
	}
	return nil
}

// checkBacked refuses dimensions that the files are far too small to fill, before
// memory is taken on a header's word.
func (l *loader) checkBacked(s *share) error {
	if size := max(s.Rows, s.Cols); size > 1<<24 && size/16 > s.Entries && int64(size) > l.bytes {
		return faultf(s.path, "the header claims %d x %d, far more than the input could fill", s.Rows, s.Cols)
	}
	return nil
}
