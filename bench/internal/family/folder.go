package family

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/james-bowman/sparse"

	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/format/triplet"
	"github.com/sparseopt/sparseopt/sparseio"
)

// checkVacant refuses a folder with Matrix Market files: they would be
// overwritten, or else become a part of the new problem.
func checkVacant(folder string) error {
	files, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, file := range files {
		if strings.HasSuffix(strings.TrimSuffix(file.Name(), ".gz"), ".mtx") {
			return fmt.Errorf("%s already holds %s; name a new folder", folder, file.Name())
		}
	}
	return err
}

func (p *Problem) vectors() map[string]*[]float64 {
	return map[string]*[]float64{"b": &p.B, "hl": &p.HL, "h": &p.H, "lb": &p.Lower, "ub": &p.Upper, "x0": &p.Start}
}

// write leaves all of the files or none, since a part would pass for a whole problem.
func (p *Problem) write(ctx context.Context, folder string) error {
	err := os.MkdirAll(folder, 0o777)
	var written []string
	create := func(name string, present bool, fill func(io.Writer, *sparseio.Options) error) {
		if err != nil || !present {
			return
		}
		path := filepath.Join(folder, name+".mtx")
		var file *os.File
		if file, err = os.Create(path); err == nil {
			written = append(written, path)
			err = errors.Join(fill(file, &sparseio.Options{Name: path}), file.Close())
		}
	}
	vector := func(name string, v []float64) {
		create(name, v != nil, func(w io.Writer, o *sparseio.Options) error { return sparseio.WriteVector(ctx, w, v, o) })
	}
	for j, f := range append([]Quadratic{p.Objective}, p.Quadratics...) {
		create("Q"+suffix(j), f.Q != nil, func(w io.Writer, o *sparseio.Options) error { return sparseio.WriteSymmetric(ctx, w, f.Q, o) })
		vector("c"+suffix(j), f.C)
		if j > 0 {
			vector("d"+suffix(j), []float64{f.D})
		}
	}
	for name, m := range map[string]*sparse.CSR{"A": p.A, "G": p.G} {
		create(name, m != nil, func(w io.Writer, o *sparseio.Options) error { return sparseio.WriteMatrix(ctx, w, m, o) })
	}
	for name, v := range p.vectors() {
		vector(name, *v)
	}
	if err != nil {
		for _, path := range written {
			_ = os.Remove(path)
		}
	}
	return err
}

// suffix numbers the files of quadratic j, where the objective is the zeroth.
func suffix(j int) string {
	if j == 0 {
		return ""
	}
	return fmt.Sprint(j)
}

// Read returns the problem in folder.
func Read(ctx context.Context, folder string) (*Problem, error) {
	r := &reader{ctx: ctx, folder: folder}
	p := &Problem{Objective: r.quadratic(0), A: r.matrix("A"), G: r.matrix("G")}
	for name, v := range p.vectors() {
		*v = r.vector(name)
	}
	for {
		f := r.quadratic(len(p.Quadratics) + 1)
		if f.Q == nil && f.C == nil {
			break
		}
		p.Quadratics = append(p.Quadratics, f)
	}
	if r.err == nil && p.Variables() == 0 {
		return nil, fmt.Errorf("%s holds no problem", folder)
	}
	return p, r.err
}

// ReadPoint returns the solution in a folder that solve-mm wrote.
func ReadPoint(ctx context.Context, folder string) (hiapem.Point, error) {
	r := &reader{ctx: ctx, folder: folder}
	point := hiapem.Point{X: r.vector("x"), Y: r.vector("y"), Z: r.vector("z"), W: r.vector("w")}
	return point, r.err
}

// A reader gives nil for a missing file, and for every file after a failure.
type reader struct {
	ctx    context.Context
	folder string
	err    error
}

func (r *reader) open(name string, parse func(io.Reader, *sparseio.Options) error) {
	for _, extension := range []string{".mtx", ".mtx.gz"} {
		if r.err != nil {
			return
		}
		file, err := os.Open(filepath.Join(r.folder, name+extension))
		if err == nil {
			r.err = errors.Join(parse(file, &sparseio.Options{Name: file.Name(), AllowInf: true}), file.Close())
			return
		}
		if !errors.Is(err, fs.ErrNotExist) {
			r.err = err
		}
	}
}

func (r *reader) vector(name string) (v []float64) {
	r.open(name, func(file io.Reader, o *sparseio.Options) (err error) {
		v, err = sparseio.ReadVector(r.ctx, file, o)
		return err
	})
	return v
}

func (r *reader) matrix(name string) (m *sparse.CSR) {
	r.open(name, func(file io.Reader, o *sparseio.Options) (err error) {
		m, _, err = sparseio.ReadMatrix(r.ctx, file, o)
		return err
	})
	return m
}

func (r *reader) quadratic(j int) Quadratic {
	f := Quadratic{C: r.vector("c" + suffix(j))}
	if d := r.vector("d" + suffix(j)); len(d) > 0 {
		f.D = d[0]
	}
	q := r.matrix("Q" + suffix(j))
	if r.err != nil || q == nil {
		return f
	}
	n, columns := q.Dims()
	if n != columns {
		r.err = fmt.Errorf("%s: Q%s is not square", r.folder, suffix(j))
		return f
	}
	var lower entries
	q.DoNonZero(func(row, column int, value float64) {
		if row != column {
			value /= 2
		}
		lower.addLower(row, column, value)
	})
	f.Q, r.err = triplet.Assemble(r.ctx, nil, n, n, triplet.General, lower.list)
	return f
}
