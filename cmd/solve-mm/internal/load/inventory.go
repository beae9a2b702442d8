package load

import "slices"

// Inventory lists the files that Load would read for the problem, apart from its start.
// It gives the error with which Load would refuse that set of files.
func Inventory(in Input) (problem []string, start string, err error) {
	found, err := locate(in, func(string) {})
	start = found.parts["x0"]
	delete(found.parts, "x0")
	return slices.DeleteFunc(found.paths(), func(path string) bool {
		_, isNumber := asNumber(path)
		return isNumber
	}), start, err
}
