"""Solvers. Each has a runner, which takes a `Problem` and returns an `Outcome`."""
