# nasbench201.yaml's defaults in batches of 5, to show what batches cost.
space: nasbench201
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../../shared/data}/nasbench201.csv.gz
  graph: arch
  value: cifar10_valid
budget: 100
sweep:
  objective.value: [cifar10_valid, cifar100_valid, imagenet16_valid]
  batch: [5]
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
