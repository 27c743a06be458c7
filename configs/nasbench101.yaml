# A sample of NAS-Bench-101 as a list of candidates. Needs that table in GRAPHBO_DATA.
space: nasbench101
candidates:
  path: ${GRAPHBO_DATA:-../../shared/data}/nasbench101_sample20001.csv.gz
  graph: [ops, edges]
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../shared/data}/nasbench101_sample20001.csv.gz
  graph: [ops, edges]
  value: valid_acc_108
budget: 100
