name: can
problems:
  - suite: program
    command: [python3, can.py]
    outputs: [OBJ, PB, PB]
    x0: [3, 8]
    bounds: [1, 30]
max_evals: 100
