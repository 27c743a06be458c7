# Drug-likeness of small molecules, with each proposal proved optimal on the Pyomo MIP.
space: {type: molecule, atoms: [2, 5], elements: [C, N, O], rings: [0, 1]}
kernel: sp
acquisition: thompson
solver: highs
objective: {type: rdkit, name: qed}
budget: 20
