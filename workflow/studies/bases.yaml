# Section 8: the seven stored bases that the paper tried with basic.
name: bases

problems:
  - suite: paper

strategies:
  - grid:
      basis:
        - coordinate            # [I −I]
        - coordinate-negated    # [−I I]
        - minimal               # [−e I]
        - minimal-negated       # [e −I]
        - minimal-last          # [I −e]
        - minimal-last-negated  # [−I e]
        - uniform               # n + 1 directions at equal angles

tol: 1e-5
max_iter: 100_000

report:
  baseline: basic
  claims: bases
