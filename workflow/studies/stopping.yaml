# What a run costs until it ends by itself, with default settings, on the smooth Moré–Wild problems.
name: stopping

problems:
  - {suite: more-wild, form: smooth}

strategies:
  - recommended
  - {name: bfgs, solver: bfgs, scaling: false, default_stopping: true}
  - {name: l-bfgs-b, solver: l-bfgs-b, scaling: false, default_stopping: true}
  - {name: slsqp, solver: slsqp, scaling: false, default_stopping: true}
  - {name: cobyqa, solver: cobyqa, scaling: false, default_stopping: true}
  - {name: nelder-mead, solver: nelder-mead, scaling: false, default_stopping: true}

budget: 2000    # So generous that runs end by themselves.

report:
  tolerances: [1e-5, 1e-8]
  baseline: bfgs
