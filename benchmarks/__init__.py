"""The benchmarks of docs/performance.md. Run them on an idle machine: `make bench`."""
