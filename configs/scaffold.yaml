# Drug-sized molecules around a scaffold. At this size proposals come from local search.
space:
  type: molecule
  atoms: [12, 25]
  elements: [C, N, O, F, S, Cl]
  include: ["c1ccccc1S(=O)(=O)N"]   # SMARTS that every proposal contains
  exclude: ["[CH]=O"]               # SMARTS that none contains
  element_counts: {S: 1, Cl: [0, 1]}
  ring_sizes: [5, 6]
  weight: [200, 400]
objective: {type: rdkit, name: qed}
budget: 40
