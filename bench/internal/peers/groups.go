package peers

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/sparseopt/sparseopt/bench/internal/family"
)

// An entry is a folder of the user's, or else a problem to generate.
type entry struct {
	name string
	size int // zero for a folder
}

type group struct {
	name, title string
	entries     []entry
	// relative selects the default tolerance, whatever -eps says. No one absolute
	// bound suits problems in their own units.
	relative bool
}

// applications are smaller where a factor fills in or the curvature is negative,
// so that Ipopt has a chance within the cap.
func applications() group {
	return group{name: "applications", title: "Applications", relative: true, entries: []entry{
		{"obstacle2d", 90_000}, {"obstacle3d", 27_000}, {"control2d", 45_000}, {"control3d", 16_000},
		{"denoise", 45_000}, {"flow", 45_000}, {"transport", 40_000}, {"svm", 5000}, {"lasso", 5000},
		{"portfolio", 10_000}, {"dispatch", 30_000}, {"trajectory", 50_000}, {"isotonic", 50_000},
		{"cvxqp", 3000}, {"ncvxqp", 2000}, {"partition", 1000}, {"maxcut", 1000}, {"scale-economy", 5000},
	}}
}

func generatedGroups() []group {
	return []group{
		{name: "families", title: "Generated families", entries: []entry{
			{"lcqp", 2000}, {"rugged", 1000}, {"qcqp", 2000}, {"phase", 10_000}, {"free", 5000},
			{"paper-lcqp", 1000}, {"paper-qcqp", 1000}, {"ncvxqp5", 1000},
		}},
		{name: "factorable", title: "Problems that suit a factorisation", entries: []entry{{"chain", 10_000}, {"near-lp", 100}, {"near-lp", 1000}}},
		applications(),
		{name: "large", title: "Large members of the families", entries: []entry{{"lcqp", 20_000}, {"phase", 500_000}}},
	}
}

// resize gives every entry one size, unless that is zero. It refuses one that a
// family cannot have, so that a long run does not fail halfway.
func (g *group) resize(size int) error {
	if size == 0 {
		return nil
	}
	for i, e := range g.entries {
		if err := (family.Spec{Family: e.name, Size: size}).Check(); err != nil {
			return err
		}
		g.entries[i].size = size
	}
	g.entries = slices.Compact(g.entries) // a family may have been listed at two sizes
	return nil
}

// choose returns the named groups, then the applications named singly, then the folders.
// A size other than zero replaces those of the generated problems.
func choose(names string, size int, folders []string) (groups []group, err error) {
	all, singles := generatedGroups(), applications().entries
	picked, own := group{title: "Chosen applications", relative: true}, group{title: "Folders"}
	for name := range strings.SplitSeq(names, ",") {
		if at := slices.IndexFunc(all, func(g group) bool { return g.name == name }); at >= 0 {
			groups = append(groups, all[at])
		} else if at := slices.IndexFunc(singles, func(e entry) bool { return e.name == name }); at >= 0 {
			picked.entries = append(picked.entries, singles[at])
		} else if name != "none" || len(folders) == 0 {
			return nil, fmt.Errorf("-groups takes families, factorable, applications, large and any one application, or none with a folder; not %q", name)
		}
	}
	groups = append(groups, picked)
	for i := range groups {
		if err := groups[i].resize(size); err != nil {
			return nil, err
		}
	}
	for _, folder := range folders {
		if _, err := os.ReadDir(folder); err != nil {
			return nil, err
		}
		own.entries = append(own.entries, entry{name: folder})
	}
	return slices.DeleteFunc(append(groups, own), func(g group) bool { return len(g.entries) == 0 }), nil
}
