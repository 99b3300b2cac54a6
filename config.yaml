# The study of Custódio and Vicente (2007): 120 versions of pattern search on 27 problems.
# docs/reference/config.md describes every key.
name: paper

problems:
  - suite: paper

# 2 × 3 × 2 × 3 combinations of the first four. Only `order`, `gradient` and `sd` use simplex
# derivatives, so 8 of the 36 ignore the last two lines, and the other 28 have 4 versions each.
strategies:
  - grid:
      basis: [coordinate, minimal]
      poll: [stored, dynamic, order]
      search: [none, gradient]
      mesh: [keep, hkt, sd]
      store: [succ, all]
      derivatives: [sgradient, shessian]

# A run stops when the mesh size is below tol, or after max_iter iterations.
tol: 1e-5
max_iter: 100_000

report:
  compare_with_paper: true
