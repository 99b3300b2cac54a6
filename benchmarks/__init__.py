"""The benchmarks of docs/results/performance.md. Run them on an idle machine: `make bench`."""
