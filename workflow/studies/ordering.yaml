# Beyond the paper: move-to-front polling against ordering by the simplex gradient.
name: ordering

problems:
  - suite: paper

strategies:
  - grid:
      basis: [coordinate, minimal]
      poll: [stored, dynamic, order, move-to-front]
      mesh: [keep, hkt]
  - basis: minimal
    poll: order
    store: succ

tol: 1e-5
max_iter: 100_000

report:
  highlight: [basic, dynamic, order (all), order+hkt (all), move-to-front, move-to-front+hkt]
  pairs:
    - [move-to-front, order (all)]
    - [move-to-front, order+hkt (all)]
    - [move-to-front+hkt, order+hkt (all)]
    - ["minimal: move-to-front", "minimal: order (all)"]
    - ["minimal: move-to-front", "minimal: order (succ)"]
    - ["minimal: move-to-front+hkt", "minimal: order+hkt (all)"]
