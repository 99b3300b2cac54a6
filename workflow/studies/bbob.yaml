# COCO's BBOB suite, with every solver restarted. Needs the extras bbob, nlopt and cma.
name: bbob

problems:
  - suite: bbob
    n: [2, 5, 10, 20]

strategies:
  - {preset: recommended, multistart: true}
  - {solver: nelder-mead, multistart: true}
  - {solver: newuoa, multistart: true}
  - {solver: slsqp, multistart: true}
  - {solver: l-bfgs-b, multistart: true}
  - {solver: cma-es, multistart: true}    # IPOP-CMA-ES

replicates: 3    # COCO's instances 1 to 3.
budget: 500
