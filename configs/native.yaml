# Proved proposals among molecules of up to 13 atoms, far beyond a general MIP solver.
space: {type: molecule, atoms: [2, 13], elements: [C, N, O, F], rings: [0, 2]}
kernel: sp
acquisition: {type: thompson, spread: 0.5}
solver: native
objective: {type: rdkit, name: qed}
budget: 30
