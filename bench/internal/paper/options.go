package paper

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sparseopt/sparseopt/bench/internal/cli"
)

const fullCap, quickCap = 5 * time.Minute, 250 * time.Millisecond

type options struct {
	quick                     bool
	limit                     time.Duration
	spread                    float64
	seed                      uint64
	qcqpFamily, ialmStop      string
	tableNames, rows, methods string
}

func parse(out io.Writer, args []string) (*options, error) {
	var o options
	flags := cli.Flags(out, "paper [flags]")
	flags.BoolVar(&o.quick, "quick", false, "run small problems, within a minute in all")
	flags.DurationVar(&o.limit, "cap", 0, fmt.Sprintf("%s for one cell (default %v, or %v with -quick)", clockName, fullCap, quickCap))
	flags.Uint64Var(&o.seed, "seed", 1, "selects the random data")
	flags.Float64Var(&o.spread, "spread", 1, "the entries of CLUS's start lie within this fraction of 1/n")
	flags.StringVar(&o.qcqpFamily, "qcqp", "matlab-qcqp", "the family of Tables 3 and 4: matlab-qcqp or paper-qcqp")
	flags.StringVar(&o.ialmStop, "ialm-stop", "residual", "the test that ends iALM: residual or printed")
	flags.StringVar(&o.tableNames, "tables", "lcqp,clus,qcqp,sensitivity", "the tables to run, in order")
	flags.StringVar(&o.rows, "rows", "", "only these rows, such as rho=1,rho=10 or n=100 or 'alpha=2 n=500'")
	flags.StringVar(&o.methods, "methods", "", "only these of fast, paper-100, paper-10, paper-1, paper (every N0), ippp, qp-aipp")
	switch err := cli.ParseOnly(flags, args); {
	case err != nil:
		return nil, err
	case o.limit < 0:
		return nil, errors.New("-cap must be positive")
	case !(o.spread > 0 && o.spread <= 1):
		return nil, errors.New("-spread must be above 0 and at most 1")
	case o.qcqpFamily != "matlab-qcqp" && o.qcqpFamily != "paper-qcqp":
		return nil, fmt.Errorf("-qcqp must be matlab-qcqp or paper-qcqp, not %q", o.qcqpFamily)
	case o.ialmStop != "residual" && o.ialmStop != "printed":
		return nil, fmt.Errorf("-ialm-stop must be residual or printed, not %q", o.ialmStop)
	case o.limit == 0 && o.quick:
		o.limit = quickCap
	case o.limit == 0:
		o.limit = fullCap
	}
	return &o, nil
}

// selected returns the chosen tables with only the chosen rows. The rows keep
// all of their cells, as the best published count needs them.
func (o *options) selected() ([]table, error) {
	var chosen []table
	all, used := o.tables(), map[string]bool{}
	for name := range strings.SplitSeq(o.tableNames, ",") {
		at := slices.IndexFunc(all, func(t table) bool { return t.name == name })
		if at < 0 {
			return nil, fmt.Errorf("unknown table %q; there are lcqp, clus, qcqp and sensitivity", name)
		}
		t := all[at]
		t.rows = slices.DeleteFunc(slices.Clone(t.rows), func(r row) bool {
			rowTerms, wanted := matches(o.rows, r.name), false
			for _, c := range r.cells {
				if methodTerms := o.methodTerms(c); len(rowTerms) > 0 && len(methodTerms) > 0 {
					wanted = true
					for _, term := range append(methodTerms, rowTerms...) {
						used[term] = true
					}
				}
			}
			return !wanted
		})
		if len(t.rows) > 0 {
			chosen = append(chosen, t)
		}
	}
	for term := range strings.SplitSeq(o.methods+","+o.rows, ",") {
		if term != "" && !used[term] {
			return nil, fmt.Errorf("%q selects no cell of the chosen tables, rows and methods", term)
		}
	}
	return chosen, nil
}

func (o *options) methodTerms(c cell) []string {
	group, _, _ := strings.Cut(c.name, "-")
	return matches(o.methods, c.name+" "+group)
}

// matches returns the comma-separated terms of filter whose words are all in name.
func matches(filter, name string) []string {
	words := strings.Fields(name)
	return slices.DeleteFunc(strings.Split(filter, ","), func(term string) bool {
		return slices.ContainsFunc(strings.Fields(term), func(word string) bool { return !slices.Contains(words, word) })
	})
}
