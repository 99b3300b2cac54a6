# Every seeded change, on a problem of each built-in suite. seeded.csv has what the release gave.
problems:
  - {suite: paper, names: vardim, n: 4, perturb_start: 0.2, permute: true}
  - {suite: paper, names: woods, n: 4, rotate: true, rescale: 10, noise: 0.1}
  - {suite: quadratic, count: 1, n: 3, additive_noise: 0.1, failure_rate: 0.2}
  - {suite: more-wild, names: rosenbrock, form: [nondiff, noisy3], box: [-1, 2], rescale: 3}
strategies: [basic, order+hkt]
replicates: 2
seed: 5
max_evals: 400
