# Beyond the paper: what it costs to project the search step onto the mesh, as the theory asks.
name: projection

problems:
  - suite: paper

strategies:
  - grid:
      basis: [coordinate, minimal]
  - search: gradient
    grid:
      basis: [coordinate, minimal]
      poll: [stored, order]
      store: [succ, all]
      project: [false, true]

tol: 1e-5
max_iter: 100_000

report:
  highlight:
    - basic
    - gradient (all)
    - gradient (all, project)
    - order+gradient (all)
    - order+gradient (all, project)
  pairs:
    - ["gradient (succ, project)", "gradient (succ)"]
    - ["gradient (all, project)", "gradient (all)"]
    - ["order+gradient (succ, project)", "order+gradient (succ)"]
    - ["order+gradient (all, project)", "order+gradient (all)"]
    - ["minimal: gradient (succ, project)", "minimal: gradient (succ)"]
    - ["minimal: gradient (all, project)", "minimal: gradient (all)"]
    - ["minimal: order+gradient (succ, project)", "minimal: order+gradient (succ)"]
    - ["minimal: order+gradient (all, project)", "minimal: order+gradient (all)"]
