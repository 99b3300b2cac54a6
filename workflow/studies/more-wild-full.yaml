# The study more-wild with every peer and three seeds. Needs the extra peers, and a CPU-hour.
name: more-wild-full

problems:
  - suite: more-wild
    form: [smooth, nondiff, wild3]

strategies:
  - basic
  - recommended
  - {poll: order, mesh: hkt, store: all}    # The best in the paper.
  - nelder-mead
  - powell
  - cobyqa
  - cobyla
  - newuoa
  - py-bobyqa
  - slsqp
  - l-bfgs-b
  - cma-es
  - nomad

replicates: 3
budget: 100     # 100 (n + 1) evaluations.
tol: 1e-13      # Low, as the other solvers' tolerances are, so that the budget decides.
