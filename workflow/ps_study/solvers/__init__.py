"""Solvers, with a folder for each kind.

A kind's `entry` is its part of a config, an `entry.SolverEntry` that expands into specs. Its runner
is called in a job as `run(problem, limits, seed, **parameters)` and returns an `outcome.Outcome`.
The `harness` keeps the score for all of them, and `guest` reins in those that are not ours.
"""
