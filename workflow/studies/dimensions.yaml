# Section 8.3: whether the gains hold at n = 40 and n = 80.
name: dimensions

# The paper does not say which problems it picked. These have a known optimum at every size, and
# are among the quicker to solve. n = 20 is there to compare with.
problems:
  - suite: paper
    names: [arwhead, broydn3d, integreq, powellsg, vardim, woods]
    n: [20, 40, 80]

strategies:
  - grid:
      basis: [coordinate, minimal]
      poll: [stored, dynamic, order]
  - poll: order
    mesh: hkt
    grid:
      basis: [coordinate, minimal]

tol: 1e-5
max_iter: 100_000

report:
  claims: dimensions
