//go:build !mpi

package mpi

import "fmt"

// Linked reports whether this build has MPI.
const Linked = false

// Init returns no job. It fails if a launcher started this process as one of
// several, since each would solve the whole problem and write the same files.
func Init() (Comm, error) {
	if size, name := launched(); size > 1 {
		return nil, fmt.Errorf("started as one of %d ranks (%s), but built without MPI: rebuild with go build -tags mpi", size, name)
	}
	return nil, nil
}
