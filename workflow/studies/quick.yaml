# A first look: six of the paper's versions on six of its easier problems, in under a minute.
name: quick

problems:
  - suite: paper
    names: [arwhead, bdqrtic, broydn3d, integreq, vardim]
    n: 10
  - suite: paper
    names: powellsg
    n: 12

strategies:
  - grid:
      basis: [coordinate, minimal]
  - poll: dynamic
  - poll: order
  - poll: order
    mesh: hkt
  - search: gradient
    derivatives: shessian

tol: 1e-5
max_iter: 100_000

report:
  compare_with_paper: true
