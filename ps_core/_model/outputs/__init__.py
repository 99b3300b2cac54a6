"""The recommended strategy for a problem with constraints or residuals.

The points already paid for give simplex derivatives of every output. `memory` keeps those points
and `fit` the quadratics. `step` minimises the objective's model subject to the others, by
`programs`, and `cone` gives the poll directions that the nearly active constraints leave. `cheap`
has the constraints that can be called freely, and a `fence` stands for one that only passes or
fails, which the search may `leap`. `local` puts those together. `survey`, `search`, `poll`,
`probing` and `learning` are the steps of the engine, which compare points by their `merit`, in a
frame that `metric` adapts. `ceiling` leads out of a violation that has stopped growing. `state`
holds it all, with the `digits` that f is seen to have.

This runs between expensive Python calls, so it uses NumPy and SciPy and is not compiled. Its last
bits depend on the CPU's BLAS.
"""
