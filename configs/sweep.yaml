# Compare the four kernels with the baselines on NAS-Bench-201: graphbo sweep, then graphbo report.
space: nasbench201
objective:
  type: table
  path: "${GRAPHBO_DATA:-../../shared/data}/nasbench201.csv.gz"
  value: cifar100_valid
acquisition: ucb      # the exponential kernels have no Thompson sampling
budget: 50
workers: 2            # runs at a time
sweep:
  strategy: [bayesian, random, evolution]
  kernel: [ssp, sp, essp, esp]    # the baselines ignore it, and run once per seed
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
