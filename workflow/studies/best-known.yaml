# Long runs that find the best known values of the built-in problems. Needs the extra peers.
name: best-known

problems:
  - suite: more-wild
    form: [smooth, nondiff, wild3]
  - {suite: paper, names: [bdqrtic, penalty1, penalty2], n: 48}

strategies:
  - recommended
  - {preset: recommended, scaling: false}
  - order+hkt (all)
  - {solver: nelder-mead, options: {adaptive: true}}
  - newuoa
  - slsqp
  - {solver: cma-es, options: {tolfun: 1e-14}}

replicates: 2
budget: 2000
tol: 1e-13

report:
  best_known: false
