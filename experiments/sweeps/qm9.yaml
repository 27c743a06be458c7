# The neutral molecules of QM9, as a list of candidates.
space: {type: molecule, atoms: [1, 9], filters: none}
candidates: ${GRAPHBO_DATA:-../../../shared/data}/qm9.csv.gz
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../../shared/data}/qm9.csv.gz
  value: gap
budget: 100
sweep:
  objective.value: [gap, dipole, homo]
  strategy: [bayesian, random, ../peers.py:TanimotoGp]
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
