package load

import (
	"fmt"
	"os"
	"strings"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/solution"
	"github.com/sparseopt/sparseopt/hiapem"
)

// readPoint reads a solution folder. It must hold x; absent multipliers are zero.
func (l *loader) readPoint(folder string) (p hiapem.Point, err error) {
	paths, err := findPoint(folder, l.Note)
	if err = l.World.Agree(err); err != nil {
		return p, err
	}
	size := l.model.Size
	for _, part := range []struct {
		name   string
		length int
	}{{"x", size.Variables}, {"y", size.Equalities}, {"z", size.Inequalities}, {"w", size.Quadratics}} {
		if l.names[part.name] = paths[part.name]; paths[part.name] == "" && part.length > 0 {
			l.Note(fmt.Sprintf("%s has no %s.mtx, so those multipliers are taken as zero", folder, part.name))
		}
	}
	if p.X, err = l.perVariable(paths["x"], false); err != nil {
		return p, err
	}
	if p.Y, err = l.perRow(paths["y"], l.equalities, "equalities", false); err != nil {
		return p, err
	}
	if p.Z, err = l.perRow(paths["z"], l.inequalities, "linear inequalities", false); err != nil {
		return p, err
	}
	p.W, err = l.shared(paths["w"], size.Quadratics, "quadratic constraints")
	return p, err
}

func findPoint(folder string, note func(string)) (map[string]string, error) {
	if info, err := os.Stat(folder); err == nil && !info.IsDir() {
		return nil, faultf(folder, "it is a file: name the folder that holds x.mtx, or start from one vector with -x0")
	}
	found, err := listFolder(folder)
	if err != nil {
		return nil, err
	}
	if err := solution.CheckVersion(folder); err != nil {
		return nil, err
	}
	paths := map[string]string{}
	for _, name := range []string{"x", "y", "z", "w"} {
		if paths[name], err = only(found[name], note); err != nil {
			return nil, err
		}
		if capital := found[strings.ToUpper(name)]; paths[name] == "" && capital != nil {
			return nil, faultf(capital[0], "names are case-sensitive: call it %s.mtx, or move it out of the folder", name)
		}
	}
	if paths["x"] == "" {
		return nil, faultf(folder, "the folder has no x.mtx")
	}
	return paths, nil
}
