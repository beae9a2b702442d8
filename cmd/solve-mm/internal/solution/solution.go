// Package solution writes the folder that holds a result.
//
// Under MPI every rank writes its own blocks into the same files. Prepare and
// Write are collective.
package solution

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/outfile"
	"github.com/sparseopt/sparseopt/hiapem"
	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/format/market"
	"github.com/sparseopt/sparseopt/internal/safefile"
	"github.com/sparseopt/sparseopt/parallel"
)

// Version is the "format_version" of result.json, and covers the whole folder.
const Version = 1

// ReportName is the file of the folder that holds the report.
const ReportName = "result.json"

// vectorNames lists the vectors of a result, in the order of vectorsOf.
var vectorNames = []string{"x.mtx", "y.mtx", "z.mtx", "w.mtx",
	"certificate_x.mtx", "certificate_y.mtx", "certificate_z.mtx", "certificate_w.mtx"}

// Tables write a result by name, for a problem that has names. One process has such a problem whole.
type Tables struct{ Variables, Rows func(io.Writer) error }

// tableNames lists the files of Tables, in order.
var tableNames = []string{"result_variables.csv", "result_rows.csv"}

func vectorsOf(world *parallel.World, point, certificate hiapem.Point) [][]float64 {
	if world.Rank() > 0 {
		point.W, certificate.W = nil, nil // every rank has the same
	}
	return [][]float64{point.X, point.Y, point.Z, point.W, certificate.X, certificate.Y, certificate.Z, certificate.W}
}

// Paths lists every file that a result in folder may have or remove, the report first.
// It is empty if folder is.
func Paths(folder string) (paths []string) {
	if folder == "" {
		return nil
	}
	paths = append(paths, filepath.Join(folder, ReportName))
	for _, name := range vectorNames {
		paths = append(paths, filepath.Join(folder, name), filepath.Join(folder, name+".gz"))
	}
	for _, name := range tableNames {
		paths = append(paths, filepath.Join(folder, name))
	}
	return paths
}

// CheckVersion refuses a folder from a later release. A folder with no version,
// such as another solver's, passes.
func CheckVersion(folder string) error {
	path := filepath.Join(folder, ReportName)
	var report struct {
		Version int `json:"format_version"`
	}
	if text, err := os.ReadFile(path); err == nil && json.Unmarshal(text, &report) == nil && report.Version > Version {
		return fmt.Errorf("%s: the folder has format version %d, but this release reads up to %d", path, report.Version, Version)
	}
	return nil
}

// Prepare makes the folder, keeps other runs from it, and finds out whether Write
// could succeed. The function that it returns lets the folder go, and removes it
// again if it is new and still empty.
func Prepare(world *parallel.World, folder string) (tidy func(), err error) {
	tidy = func() {}
	if world.Rank() == 0 {
		tidy, err = claim(folder)
	}
	if err = world.Agree(err); err != nil {
		return tidy, err
	}
	err = outfile.Probe(filepath.Join(folder, ReportName))
	for _, path := range Paths(folder) {
		if info, missing := os.Stat(path); missing == nil && info.IsDir() {
			err = outfile.Failure(path, errors.New("it is a folder"))
		}
	}
	return tidy, world.Agree(err)
}

func claim(folder string) (tidy func(), err error) {
	_, missing := os.Lstat(folder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return func() {}, outfile.Failure(folder, err)
	}
	release, err := safefile.Lock(filepath.Join(folder, ReportName))
	if err != nil {
		return release, outfile.Failure(folder, fmt.Errorf("%w; wait for that one to end, or name another folder", err))
	}
	return func() {
		release()
		if missing != nil {
			_ = os.Remove(folder) // fails unless it is empty
		}
	}, nil
}

// Write replaces the result in a folder by the vectors that are not empty, the tables
// that are not nil, and report. Nothing of the earlier result is touched until all of the
// new one is on the disk, and the folder never holds files of both.
func Write(world *parallel.World, threads int, folder string, point, certificate hiapem.Point, tables Tables, report []byte) error {
	pool := parallel.NewPool(threads)
	defer pool.Close()
	token := []float64{float64(outfile.NewToken())}
	world.Reduce(nil, token)

	var drafts []outfile.Draft
	defer func() {
		for _, d := range drafts {
			d.Discard()
		}
	}()
	plan := func(name string) outfile.Draft {
		drafts = append(drafts, outfile.Plan(filepath.Join(folder, name), uint32(token[0])))
		return drafts[len(drafts)-1]
	}
	for k, v := range vectorsOf(world, point, certificate) {
		if total := blocks.Count(world, len(v)); total > 0 {
			if err := world.Agree(fill(world, pool, plan(vectorNames[k]), v, total)); err != nil {
				return err
			}
		}
	}
	var err error
	for k, write := range []func(io.Writer) error{tables.Variables, tables.Rows} {
		if write != nil && err == nil {
			err = plan(tableNames[k]).Fill(0, write)
		}
	}
	if world.Rank() == 0 && err == nil {
		err = plan(ReportName).Fill(0, func(w io.Writer) error {
			_, err := w.Write(report)
			return err
		})
		if err == nil {
			err = replace(folder, drafts)
		}
	}
	return world.Agree(err)
}

// fill writes this rank's block v of a vector of the given total length.
func fill(world *parallel.World, pool *parallel.Pool, draft outfile.Draft, v []float64, total int) error {
	if world.Size() == 1 {
		// A result is written after Ctrl-C too, so nothing cancels this.
		return draft.Fill(0, func(w io.Writer) error {
			return market.WriteVector(context.Background(), w, v, market.Options{Pool: pool})
		})
	}
	var header, text []byte
	if world.Rank() == 0 {
		header = market.VectorHeader(total)
	}
	// The block is formatted twice, since its length places the later ranks' text.
	const piece = 4096
	length := len(header)
	for values := range slices.Chunk(v, piece) {
		text = market.AppendValues(text[:0], values)
		length += len(text)
	}
	offset, _ := world.Locate(length)
	return draft.Fill(int64(offset), func(w io.Writer) error {
		_, err := w.Write(header)
		for values := range slices.Chunk(v, piece) {
			if text = market.AppendValues(text[:0], values); err == nil {
				_, err = w.Write(text)
			}
		}
		return err
	})
}

// replace commits the drafts, of which x.mtx is the first and the report the last.
// The old x.mtx stands alone before the new one takes its place, and a folder
// that has a report is complete.
func replace(folder string, drafts []outfile.Draft) error {
	for _, path := range Paths(folder) {
		if filepath.Base(path) == vectorNames[0] {
			continue
		}
		var err error
		if k := slices.IndexFunc(drafts, func(d outfile.Draft) bool { return d.Name() == path }); k >= 0 {
			err = drafts[k].Vacate()
		} else {
			err = os.Remove(path)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return outfile.Failure(path, err)
		}
	}
	for _, d := range drafts {
		if err := d.Commit(); err != nil {
			return err
		}
	}
	return nil
}
