# A uniform sample of NAS-Bench-101, as a list of candidates.
space: nasbench101
candidates: ${GRAPHBO_DATA:-../../../shared/data}/nasbench101_sample20001.csv.gz
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../../shared/data}/nasbench101_sample20001.csv.gz
  value: valid_acc_108
budget: 100
sweep:
  strategy: [bayesian, random, ../peers.py:WeisfeilerLehmanGp]
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
