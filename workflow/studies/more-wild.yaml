# Our strategies against other solvers on the Moré–Wild problems. Needs the extras nlopt and cma.
name: more-wild

problems:
  - suite: more-wild
    form: [smooth, nondiff, wild3, noisy3]

strategies:
  - basic
  - recommended
  - {poll: order, mesh: hkt, store: all}    # The best in the paper.
  - nelder-mead
  - powell
  - cobyqa
  - newuoa
  - slsqp
  - l-bfgs-b
  - cma-es

budget: 100     # 100 (n + 1) evaluations.
tol: 1e-13      # Low, as the other solvers' tolerances are, so that the budget decides.
