package mpi

import (
	"os"
	"strconv"
)

// launched returns the number of processes that a launcher started this one among, and the
// variable that tells. The size is 0 unless there are several.
func launched() (size int, variable string) {
	for _, name := range []string{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"} {
		if size, err := strconv.Atoi(os.Getenv(name)); err == nil && size > 1 {
			return size, name
		}
	}
	return 0, ""
}
