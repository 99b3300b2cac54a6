"""The recommended method: a direct search whose search step minimises models of every output.

A plain objective is the case of no constraints and no residuals. Read it from the top down:

- `solver` faces the driver, and `restarts` chooses each start. `stragglers` keeps the workers of an
  asynchronous run busy while a stage waits.
- `descent` is the control flow of one start. Its stages are the `opening` with its `line_search`,
  the `initial_sample`, the `iteration` of `search` and `poll`, and `long_steps`. It watches its
  `progress`.
- `verification` leads from a candidate to a verdict, by the tests of `texture` and `stopping`,
  which look along `lines`, and at a kink by a `bundle` of gradients. Its restarts may begin with
  a `resizing` of the scales.
- `state` is what the stages share. They ask `space` where they may evaluate, `scaling` how long a
  step is, `precision` how well an output is known, and `merit` which of two points is better.
- `modelling` fits the `model` to the `samples` by `regression`, and adds a plane for each
  `barrier`. That gives the `local` problem, whose step `subproblem` finds and `cuts` checks.
- `lattice` has the descent among discrete variables, which uses the one above for the others.
- `noise` stands in front of `solver`, and takes over where values turn out to be random.
- `sensitivity` gives the multipliers and a fit's covariance at the end.
- `parameters` has the constants. `search_step` lends the search to the paper's polls.

The arithmetic is NumPy's and LAPACK's, so nothing is compiled, and the last bits depend on the CPU.
"""
