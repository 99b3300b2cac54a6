name: my-selection
problems:
  - suite: cutest             # Or s2mpj, with the same keys.
    names: [ARWHEAD, BROYDN3D]
    n: 6
  - suite: cutest
    names: DIXMAANB
    parameters: {M: 2}
  - suite: cutest
    names: HS5                # It has bounds.
strategies: [basic, recommended, nelder-mead]
budget: 100
