package main

import (
	"hash/crc32"
	"os"
	"regexp"
	"runtime"

	"github.com/sparseopt/sparseopt/internal/format/blocks"
	"github.com/sparseopt/sparseopt/internal/ranks/mpi"
	"github.com/sparseopt/sparseopt/parallel"
)

// defaultThreads divides the cores that this process may use among the ranks
// that may use the same ones. It is collective.
func defaultThreads(world *parallel.World) int {
	if world.Size() == 1 {
		return runtime.GOMAXPROCS(0)
	}
	// Where either is unknown, more ranks seem to share, which is the safe side.
	host, _ := os.Hostname()
	status, _ := os.ReadFile("/proc/self/status")
	cores := regexp.MustCompile(`Cpus_allowed:.*`).Find(status)

	places := make([]uint64, world.Size())
	own := uint64(crc32.ChecksumIEEE(append(cores, host...)))
	places[world.Rank()] = own
	blocks.Sum(world, places)
	sharing := 0
	for _, place := range places {
		if place == own {
			sharing++
		}
	}
	return max(runtime.GOMAXPROCS(0)/sharing, 1)
}

// traffic is the communication of a whole run, on the rank that had the most.
type traffic struct {
	Reductions int64 `json:"reductions"`
	Messages   int64 `json:"messages"`
	Bytes      int64 `json:"bytes"`
}

// measureTraffic returns nil for a single process. It is collective.
func measureTraffic(world *parallel.World) *traffic {
	if world.Size() == 1 {
		return nil
	}
	own := mpi.Job().Traffic()
	most := []float64{float64(own.Reductions), float64(own.Messages), float64(own.Bytes)}
	world.Reduce(nil, most)
	return &traffic{int64(most[0]), int64(most[1]), int64(most[2])}
}
