# Section 8.3: seven random quadratics, and the angle between the simplex and true gradients.
name: quadratics

problems:
  - suite: quadratic
    count: 7
    n: 10
    angles: true

# Each use of simplex gradients on its own, and the paper's best version.
strategies:
  - grid:
      basis: [coordinate, minimal]
      poll: [stored, dynamic, order]
      store: [succ, all]
  - search: gradient
    grid:
      basis: [coordinate, minimal]
      store: [succ, all]
  - mesh: sd
    grid:
      basis: [coordinate, minimal]
      store: [succ, all]
  - poll: order
    mesh: hkt
    grid:
      basis: [coordinate, minimal]

tol: 1e-5
max_iter: 100_000

report:
  claims: quadratics
