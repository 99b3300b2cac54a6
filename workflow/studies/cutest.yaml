# The paper's 27 problems as CUTEst itself defines them. Needs CUTEst and the extra cutest.
name: cutest

problems:
  - suite: cutest
    names: [ARWHEAD, BDQRTIC, BDVALUE, BROWNAL, BROYDN3D, INTEGREQ, PENALTY1, PENALTY2, SROSENBR,
            TRIDIA, VARDIM]
    n: [10, 20]
  - suite: cutest
    names: [POWELLSG, WOODS]
    n: [12, 20]
  - suite: cutest
    names: BIGGS6
    n: 6

strategies:
  - basic
  - poll: dynamic
  - {poll: order, mesh: hkt}

tol: 1e-5
max_iter: 100_000
