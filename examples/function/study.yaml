name: my-function
problems:
  - suite: python
    function: decay.py:misfit
    x0: [1, 1]
    bounds: [[0, 10], [0, null]]
    options: {power: 1}
    depends_on: signal.txt
strategies: [basic, recommended, nelder-mead]
budget: 200
