// Package mpitest runs tests on real ranks of Open MPI, on this machine alone.
package mpitest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/sparseopt/sparseopt/parallel"
)

// patience is how long a job may run before it counts as hung.
const patience = 2 * time.Minute

// Command returns mpirun set to start the test binary on so many ranks, which
// talk through shared memory and may outnumber the cores.
func Command(t *testing.T, ranks int, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "mpirun", append([]string{
		"--quiet", "--oversubscribe", "--bind-to", "none", "-np", strconv.Itoa(ranks), os.Args[0]}, args...)...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // so that it ends the ranks
	cmd.WaitDelay = 10 * time.Second
	cmd.Env = append(os.Environ(), "OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_plm=isolated",
		"OMPI_MCA_btl_vader_single_copy_mechanism=none", "OMPI_MCA_oob_tcp_if_include=lo",
		"OMPI_MCA_mpi_yield_when_idle=1", "OMPI_MCA_odls_base_sigkill_timeout=0")
	if os.Geteuid() == 0 {
		cmd.Env = append(cmd.Env, "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
	}
	return cmd
}

// Run calls body on every rank of jobs of 1 to 4 ranks, each of which runs the
// calling top-level test anew. The ranks of a job share the folder.
func Run(t *testing.T, body func(world *parallel.World, folder string)) {
	const folderVariable = "MPITEST_FOLDER"
	if folder := os.Getenv(folderVariable); folder != "" {
		world, err := parallel.Join()
		if err != nil {
			t.Fatal(err)
		}
		body(world, folder)
		world.Close()
		return
	}
	for ranks := 1; ranks <= 4; ranks++ {
		cmd := Command(t, ranks, fmt.Sprintf("-test.run=^%s$", t.Name()))
		cmd.Env = append(cmd.Env, folderVariable+"="+t.TempDir())
		if output, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%d ranks: %v\n%s", ranks, err, output)
		}
	}
}
