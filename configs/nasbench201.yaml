# NAS-Bench-201 through the Pyomo MIP. Needs its table in GRAPHBO_DATA.
space: nasbench201
kernel: auto            # or ssp, sp; essp and esp take ucb
acquisition: auto       # or thompson, ucb; HiGHS takes only thompson
solver: highs           # or scip, gurobi, native
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../shared/data}/nasbench201.csv.gz
  graph: arch
  value: cifar10_valid
budget: 100
