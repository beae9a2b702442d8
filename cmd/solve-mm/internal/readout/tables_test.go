package readout

import (
	"encoding/csv"
	"strings"
	"testing"
)

func TestNamesStayText(t *testing.T) {
	for guard, names := range map[string][]string{
		"'": {"=1+1", "+x", "-x", "@SUM(A1)", "\t=1", "\r=1", " =1", "＝1", "1E5", "007", ".5", "1/2", "$5", "(5)", "#N/A",
			"'x", `"x"`, "MAR1", "Sept-2", "march 1, 2020", "OKT3", "TRUE", "false", "NaN"},
		"": {"x", "E5", "_1", "market1", "MAR", "dec_1", "x[1,2]", "a;=1", `a"b`, "été", "truest"},
	} {
		for _, name := range names {
			var text strings.Builder
			newTable(&text, "").add(name, 0.1, 2)
			got, err := csv.NewReader(strings.NewReader(text.String())).Read()
			if err != nil || got[0] != guard+name || !strings.HasSuffix(text.String(), "\",0.1,2\n") {
				t.Errorf("%q became %q: %v", name, text.String(), err)
			}
		}
	}
}
