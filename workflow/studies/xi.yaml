# Section 8.3: the threshold ξ of the sufficient-decrease mesh update.
name: xi

problems:
  - suite: paper

strategies:
  - grid:
      basis: [coordinate, minimal]
  - mesh: sd
    grid:
      basis: [coordinate, minimal]
      poll: [stored, order]
      store: [succ, all]
      xi: [0.5, 0.75, 0.95]

tol: 1e-5
max_iter: 100_000

report:
  claims: xi
