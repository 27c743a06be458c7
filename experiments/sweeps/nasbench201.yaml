# The defaults against five peers on the three tasks of NAS-Bench-201.
space: nasbench201
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../../shared/data}/nasbench201.csv.gz
  graph: arch
  value: cifar10_valid
budget: 100
sweep:
  objective.value: [cifar10_valid, cifar100_valid, imagenet16_valid]
  strategy:
    - bayesian
    - random
    - evolution
    - ../peers.py:OptunaTpe
    - ../peers.py:OptunaGp
    - ../peers.py:WeisfeilerLehmanGp
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
