# The study more-wild with NOMAD, and without noisy3. Needs the extra peers, and 20 CPU-minutes.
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
  - newuoa
  - cma-es
  - nomad

budget: 100     # 100 (n + 1) evaluations.
tol: 1e-13      # Low, as the other solvers' tolerances are, so that the budget decides.
problems_per_job: 53
