package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/load"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/outfile"
	"github.com/sparseopt/sparseopt/cmd/solve-mm/internal/solution"
)

// checkOverwrites refuses an output that is an input or another output, by any name.
func (o *options) checkOverwrites() error {
	for _, name := range o.outputFiles() {
		if strings.HasSuffix(strings.TrimSuffix(name, ".gz"), ".mtx") {
			return fmt.Errorf("%s would not be a Matrix Market file, and could replace a part of a problem or a solution", name)
		}
	}
	// A faulty set of files is refused later, as bad input.
	problem, start, _ := load.Inventory(o.input)
	taken := places(problem...)
	for _, result := range places(solution.Paths(o.out)...) {
		if err := checkFree(result, taken); err != nil {
			return err
		}
		taken = append(taken, result)
	}
	// Only a result may replace the point that it started from.
	taken = slices.Concat(taken, places(start, o.input.Source, o.out), places(slices.Sorted(maps.Values(o.input.Parts))...),
		places(solution.Paths(o.warm)...), places(solution.Paths(o.check)...))
	for _, output := range places(o.outputFiles()...) {
		if err := checkFree(output, taken); err != nil {
			return err
		}
		taken = append(taken, output)
	}
	return nil
}

func places(names ...string) (list []outfile.Place) {
	for _, name := range names {
		if name != "" {
			list = append(list, outfile.Locate(name))
		}
	}
	return list
}

func checkFree(output outfile.Place, taken []outfile.Place) error {
	switch k := slices.IndexFunc(taken, output.Same); {
	case k < 0:
		return nil
	case taken[k].Name == output.Name:
		return fmt.Errorf("%s is named twice, and would be overwritten", output.Name)
	default:
		return fmt.Errorf("%s is named twice, also as %s, and would be overwritten", output.Name, taken[k].Name)
	}
}
