# The recommended strategy on CUTEst's small problems with bounds. Needs CUTEst and the extra peers.
name: bounded

problems:
  - suite: cutest
    type: bounded
    min_n: 3
    max_n: 12
    exclude: MAXLIKA    # Slow to evaluate.

strategies: [recommended, nelder-mead, cobyqa, bobyqa, cma-es]

budget: 100
tol: 1e-13
problems_per_job: 50
