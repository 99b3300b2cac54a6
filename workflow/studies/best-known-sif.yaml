# Long runs that find the best known values of the CUTEst problems in our studies. Needs CUTEst.
name: best-known-sif

problems:
  - suite: cutest
    names: [ALLINITU, DENSCHND, DENSCHNE, ENGVAL2, GROWTHLS, GULF, HATFLDD, HATFLDE, HATFLDFL,
            HEART6LS, HIMMELBF, PALMER1C, PALMER1D, PALMER2C, PALMER3C, PALMER4C, PALMER5C,
            PALMER6C, PALMER7C, PALMER8C, VIBRBEAM, YFITU]
  - suite: cutest
    names: [AIRCRFTB, ALLINIT, BIGGS3, BOX2, EG1, HART6, HATFLDA, HATFLDB, HS25, HS38, HS45,
            KOEBHELB, OSLBQP, PALMER1, PALMER1A, PALMER1B, PALMER1E, PALMER2, PALMER2A, PALMER2B,
            PALMER2E, PALMER3, PALMER3A, PALMER3B, PALMER3E, PALMER4, PALMER4A, PALMER4B, PALMER4E,
            PALMER5A, PALMER5B, PALMER5E, PALMER6A, PALMER6E, PALMER7A, PALMER7E, PALMER8A,
            PALMER8E, PFIT1LS, PFIT2LS, PFIT3LS, PFIT4LS, PSPDOC, WEEDS, YFIT]

strategies:
  - recommended
  - {preset: recommended, scaling: false}
  - {solver: nelder-mead, options: {adaptive: true}}
  - bobyqa
  - slsqp
  - {solver: cma-es, options: {tolfun: 1e-14}}

replicates: 2
budget: 2000
tol: 1e-13

report:
  best_known: false
