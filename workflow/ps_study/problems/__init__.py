"""Test problems, with a folder for each source.

A source's `entry` is its part of a config, an `entry.ProblemEntry` that expands into specs. Its
`loader` turns one spec into a `base.Problem` inside a job, and never imports the entry. `loading`
calls it and applies the seeded `changes`. `sif` and `user` hold what several sources share.
"""
