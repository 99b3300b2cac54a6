# What each field of the recommended strategy is worth, on the Moré–Wild problems.
# `python -m benchmarks ablation` takes out every part, also on constrained and disguised problems.
name: ablation

problems:
  - suite: more-wild
    form: [smooth, nondiff, wild3]
  - {suite: more-wild, form: smooth, rescale: 100}
  - {suite: more-wild, form: smooth, additive_noise: 0.001}

strategies:
  - recommended
  - {preset: recommended, opening: false}
  - {preset: recommended, metric: false}
  - {preset: recommended, roughness: 0}
  - {preset: recommended, scaling: false}
  - {preset: recommended, restarts: 0}
  - {search: model}                         # The model with the paper's coordinate poll.
  - {poll: order, mesh: hkt, store: all}    # The best in the paper.

replicates: 2
budget: 100
tol: 1e-13
