# Beyond the paper: which conclusions survive perturbed starts and permuted variables.
name: robustness

problems:
  - suite: paper
    perturb_start: 0.1
  - suite: paper
    permute: true

replicates: 5

strategies:
  - grid:
      poll: [stored, dynamic, order, move-to-front]
  - order (succ)
  - order (all, shessian)
  - order+hkt (all)
  - search: gradient
  - basis: minimal
    grid:
      search: [none, gradient]
      mesh: [keep, hkt]

tol: 1e-5
max_iter: 100_000

report:
  highlight: [basic, dynamic, order (all), order+hkt (all), move-to-front, gradient (all)]
  pairs:
    - [order (all), basic]
    - [order (all), dynamic]
    - [order (all), order (succ)]
    - [order (all), "order (all, shessian)"]
    - [order+hkt (all), order (all)]
    - [move-to-front, order (all)]
    - ["minimal: gradient (all)", "minimal: basic"]
    - ["minimal: hkt", "minimal: basic"]
