name: paid
problems:
  - {suite: program, command: [sh, box.sh], x0: [3, 1], depends_on: data}
  - {suite: program, command: [python3, model.py], x0: 2, bounds: [[0, null]], rescale: 10}
strategies:
  - basic
  - {poll: order, mesh: hkt}
  - recommended
  - nelder-mead
  - newuoa
  - {solver: python, function: "mine.py:search"}
seed: 3
tol: 1e-6
max_evals: 12
