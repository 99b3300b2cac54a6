# The recommended strategy against other solvers, with the variables changed. Needs the extra peers.
name: transformed

problems:
  - suite: more-wild
    form: [smooth, nondiff, wild3]
    rotate: true
    rescale: 10
    perturb_start: 0.1
  - {suite: more-wild, form: smooth, noise: 0.01}

strategies: [recommended, nelder-mead, cobyqa, newuoa, slsqp, l-bfgs-b, cma-es]

replicates: 3
budget: 100
tol: 1e-13
