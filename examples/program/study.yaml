name: my-program
problems:
  - suite: program
    command: [python3, can.py]
    x0: [4]
    bounds: [[1, 20]]
    timeout: 60
strategies: [basic, recommended]
max_evals: 30
