# The recommended strategy on problems that it was not designed on. Needs CUTEst and the extra peers.
name: held-out

problems:
  - suite: cutest
    type: unconstrained
    min_n: 3
    max_n: 12
    # The last two are slow to evaluate, and the others were seen during the design.
    exclude: [BARD, BIGGS6, BOX3, BROWNDEN, HEART8LS, HELIX, KOWOSB, MEYER3, OSBORNEA, OSBORNEB,
              HIELOW, STRATEC]

strategies: [recommended, nelder-mead, cobyqa, newuoa, cma-es]

budget: 100
tol: 1e-13
problems_per_job: 50
