// Bench generates problems and measures the solver. Run it from the checkout:
//
//	go run ./bench gen FAMILY N FOLDER   write a benchmark problem
//	go run ./bench paper                 rerun the paper's four tables
//	go run ./bench kernels               time the products, kernels and reader
//	go run ./bench peers [FOLDER...]     run solve-mm beside Ipopt
//	go run ./bench closures              time a closure beside gonum's L-BFGS
//	go run ./bench scale                 solve up to ten million variables
//
// Each takes -h.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/sparseopt/sparseopt/bench/internal/closures"
	"github.com/sparseopt/sparseopt/bench/internal/family"
	"github.com/sparseopt/sparseopt/bench/internal/kernels"
	"github.com/sparseopt/sparseopt/bench/internal/paper"
	"github.com/sparseopt/sparseopt/bench/internal/peers"
	"github.com/sparseopt/sparseopt/bench/internal/scale"
)

var subcommands = []struct {
	name, about string
	run         func(ctx context.Context, out io.Writer, args []string) error
}{
	{"gen", "write a benchmark problem", family.Run},
	{"paper", "rerun the paper's four tables", paper.Run},
	{"kernels", "time the products, kernels and reader", kernels.Run},
	{"peers", "run solve-mm beside Ipopt", peers.Run},
	{"closures", "time a closure beside gonum's L-BFGS", closures.Run},
	{"scale", "solve up to ten million variables", scale.Run},
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, out, errOut io.Writer) (exitCode int) {
	usage := "Usage: go run ./bench SUBCOMMAND [-h]\n"
	for _, s := range subcommands {
		if len(args) > 0 && args[0] == s.name {
			if err := s.run(ctx, out, args[1:]); err != nil && !errors.Is(err, flag.ErrHelp) {
				_, _ = fmt.Fprintf(errOut, "bench %s: %v\n", s.name, err)
				return 1
			}
			return 0
		}
		usage += fmt.Sprintf("  %-8s %s\n", s.name, s.about)
	}
	if len(args) == 1 && (args[0] == "-h" || args[0] == "-help" || args[0] == "--help") {
		_, _ = io.WriteString(out, usage)
		return 0
	}
	_, _ = io.WriteString(errOut, usage)
	return 2
}
