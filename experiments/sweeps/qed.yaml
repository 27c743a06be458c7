# Drug-likeness over all stable C N O F molecules of up to 25 heavy atoms.
space: {type: molecule, atoms: [2, 25]}
objective: {type: rdkit, name: qed}
budget: 100
sweep:
  strategy: [bayesian, random, evolution, ../peers.py:MolGa]
  seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
