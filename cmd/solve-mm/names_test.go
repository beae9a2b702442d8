package main

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// expectTable requires lines of these names, with two numbers each.
func expectTable(t *testing.T, path, names string, want ...float64) {
	t.Helper()
	lines, err := csv.NewReader(strings.NewReader(readFile(t, path))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var gotNames []string
	var got []float64
	for _, line := range lines[1:] {
		gotNames = append(gotNames, line[0])
		for _, field := range line[1:] {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil || field == "-0" {
				t.Errorf("%s holds %q", path, field)
			}
			got = append(got, v)
		}
	}
	if strings.Join(gotNames, " ") != names {
		t.Errorf("%s names %q, want %s", path, gotNames, names)
	}
	expectNear(t, path, got, want...)
}

func TestTablesFollowTheModelsSense(t *testing.T) {
	out := t.TempDir()
	// The most of 3a + 2b - c + 5d - e is at a = 4, b = 2, c = 0, d = 1, e = 3.
	for sense, s := range map[string]float64{"MAX": 1, "MIN": -1} {
		folder := makeFolder(t, "m.mps", fmt.Sprintf("NAME m\nOBJSENSE\n %s\nROWS\n N o\n L room\n E =fix\n G need\n L loose\nCOLUMNS\n"+
			" a o %v room 1\n MAR1 o %v room 1\n 1E5 o %v room 1\n d o %v =fix 2\n e o %v need 1\n e loose 1\n"+
			"RHS\n R room 6 =fix 2\n R need 3 loose 9\nBOUNDS\n UP B a 4\nENDATA\n", sense, 3*s, 2*s, -s, 5*s, -s))
		solve(t, exitSolved, folder+"/m.mps", "-o", out)
		expectTable(t, out+"/result_variables.csv", "a 'MAR1 '1E5 d e", 4, s, 2, 0, 0, -3*s, 1, 0, 3, 0)
		expectTable(t, out+"/result_rows.csv", "'=fix room need loose", 2, 2.5*s, 6, 2*s, 3, -s, 3, 0)
		solve(t, exitSolved, folder+"/m.mps", "-l1", "0.5", "-o", out)
		expectTable(t, out+"/result_variables.csv", "a 'MAR1 '1E5 d e", 4, s, 2, 0, 0, -3*s, 1, 0, 3, 0)
	}
	solve(t, exitSolved, example, "-o", out)
	expectFiles(t, out, "result.json", "x.mtx", "y.mtx")
}

func TestTablesStateQuadraticRowsAsWritten(t *testing.T) {
	// Minimise (x - 1)² - 1, where 3x² has the side r: the rate is (x - 1) / 3x.
	for _, c := range []struct {
		kind, sides string
		x           float64
	}{{"E", "12", 2}, {"G", "12", 2}, {"G", "12\nRANGES\n R r 15", 2}, {"L", "0.75", 0.5}, {"L", "0.75\nRANGES\n R r 0.5", 0.5}} {
		folder := makeFolder(t, "m.mps", "NAME m\nROWS\n N o\n "+c.kind+" r\nCOLUMNS\n x o -2\nRHS\n R r "+
			c.sides+"\nQUADOBJ\n x x 2\nQCMATRIX r\n x x 3\nENDATA\n", "q.mtx", symmetric+"1 1 1\n1 1 2\n")
		solve(t, exitSolved, folder+"/m.mps", "-nonconvex", "-quad", folder+"/q.mtx,,-99", "-o", folder)
		expectTable(t, folder+"/result_variables.csv", "x", c.x, 0)
		expectTable(t, folder+"/result_rows.csv", fmt.Sprint("r quadratic constraint ", 2+strings.Count(c.sides, "RANGES")),
			3*c.x*c.x, (c.x-1)/(3*c.x), c.x*c.x, 0)
	}
}

// causesIn returns the lines of a summary that name causes.
func causesIn(o outcome) string {
	return regexp.MustCompile(`(?m)^(Conflict|Ray|Furthest) .*\n( .*\n)*`).FindString(o.stdout)
}

func TestSummaryNamesTheCauses(t *testing.T) {
	const rows = "NAME m\nROWS\n N o\n L spare\n G demand\n L supply\nCOLUMNS\n idle o 1 spare 1\n make o -1 demand 1e6\n"
	folder := makeFolder(t,
		"clash.mps", rows+" make supply 1\nRHS\n R spare 1000 demand 2e6\n R supply 1\nENDATA\n",
		"open.mps", rows+"RHS\n R spare 1 demand 1\nENDATA\n",
		"x.mtx", "1001.5\n2\n")
	slope := makeFolder(t, "c.mtx", "0\n7\n-6\n5\n4\n3\n2\n")
	for want, args := range map[string][]string{
		`^Conflict +rows: demand, supply\n +irreducib`: {folder + "/clash.mps"},
		`^Conflict +rows: row \d of A`:                 {example, "-ub", "1"},
		`^Ray +make rises\n$`:                          {folder + "/open.mps"},
		`^Ray +x2 falls, x3 rises, .*, and 1 other\n$`: {slope},
		// spare is further from its side, and supply from what it is allowed.
		`^Furthest +supply is 1.00e\+00 above its limit\n +(idle|make) has a reduced cost`: {folder + "/clash.mps", "-check", folder},
		`^Furthest +spare is 1.50e\+00 above`:                                              {folder + "/clash.mps", "-check", folder, "-eps", "1e-3"},
		`^Furthest +(row \d+ of [AG]|quadratic)`:                                           {makeChain(t, 100), "-max-iterations", "2"},
		`^$`:                                                                               {example},
	} {
		if o := invoke(t.Context(), args...); !regexp.MustCompile(want).MatchString(causesIn(o)) {
			t.Errorf("want %s, got %v", want, o)
		}
	}
}
