name: my-solver
problems:
  - suite: paper
    names: [arwhead, broydn3d, vardim]
    n: 10
strategies:
  - basic
  - nelder-mead
  - solver: python
    name: random search
    function: random_search.py:search
    options: {step: 0.5}
budget: 100
replicates: 3
