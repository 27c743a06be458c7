# EC-NAS: every NAS-Bench-101 cell up to 5 nodes, trained for 4 epochs.
space: {type: nasbench101, nodes: [2, 5]}
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../../shared/data}/ecnas_le5vertices_4epochs.csv
  value: valid_acc
budget: 100
sweep:
  strategy: [bayesian, random, evolution, ../peers.py:WeisfeilerLehmanGp]
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
