# Sections 8.4 and 6: pruning the poll to one direction, to the acute ones, or to that of (6.1).
name: pruning

problems:
  - suite: paper

strategies:
  # The paper does not say whether the directions that are left were also ordered.
  - grid:
      basis: [coordinate, minimal]
      poll: [stored, order]
      prune: [none, acute]
      store: [succ, all]
  - prune: single
    grid:
      basis: [coordinate, minimal]
      store: [succ, all]
  # The paper analyses this one, and does not run it.
  - prune: epsilon
    grid:
      epsilon: [0.1, 0.5, 0.9]
      store: [succ, all]

tol: 1e-5
max_iter: 100_000

report:
  claims: pruning
  highlight:
    - basic
    - order (all)
    - basic (succ, prune=acute)
    - basic (all, prune=acute)
    - order (all, prune=acute)
    - basic (all, prune=single)
    - basic (all, prune=epsilon)
