# The same as stopping, for solvers that are given the residuals. Needs the extra dfo-ls.
name: stopping-fits

problems:
  - {suite: more-wild, form: smooth, residuals: true}

strategies:
  - recommended
  - {name: least-squares, solver: least-squares, scaling: false, default_stopping: true}
  - {name: dfo-ls, solver: dfo-ls, scaling: false, default_stopping: true}

budget: 2000    # So generous that runs end by themselves.

report:
  tolerances: [1e-5, 1e-8]
  baseline: least-squares
