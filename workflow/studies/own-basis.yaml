# A basis of your own beside three built-in ones, in four dimensions.
name: own-basis

# Directions have a length, so every problem needs the same n.
problems:
  - suite: paper
    names: [arwhead, bdvalue, brownal, broydn3d, integreq, powellsg, srosenbr, tridia, vardim, woods]
    n: 4

strategies:
  - grid:
      basis: [coordinate, minimal, uniform]
  # One direction to a row. A set that does not span positively is refused before any job.
  - name: diagonals
    basis:
      - [1, 1, 0, 0]
      - [1, -1, 0, 0]
      - [0, 0, 1, 1]
      - [0, 0, 1, -1]
      - [-1, -1, 0, 0]
      - [-1, 1, 0, 0]
      - [0, 0, -1, -1]
      - [0, 0, -1, 1]

tol: 1e-5
max_iter: 100_000

report:
  baseline: basic
