# The paper's smooth functions in 20 and 48 variables, rotated. Needs the extra peers.
name: smooth-large

problems:
  - suite: paper
    names: [arwhead, bdqrtic, bdvalue, brownal, broydn3d, integreq, penalty1, penalty2, powellsg,
            srosenbr, tridia, vardim, woods]
    n: [20, 48]
    rotate: true

strategies: [recommended, newuoa, slsqp, l-bfgs-b, cma-es]

replicates: 3
budget: 100
tol: 1e-13
