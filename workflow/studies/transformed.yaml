# The recommended strategy against other solvers, with the variables changed. Needs the extra peers.
name: transformed

problems:
  - suite: more-wild
    form: [smooth, nondiff, wild3]
    rotate: true
    rescale: 10
    perturb_start: 0.1
  - {suite: more-wild, form: smooth, noise: 0.01}
  - {suite: paper, n: 20, names: [arwhead, bdqrtic, bdvalue, brownal, broydn3d, integreq, penalty1,
                                  penalty2, powellsg, srosenbr, tridia, vardim, woods]}

strategies: [recommended, nelder-mead, cobyqa, newuoa, cma-es]

budget: 100
tol: 1e-13
problems_per_job: 53
