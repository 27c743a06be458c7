# The smallest HOMO-LUMO gap by GFN2-xTB. Needs the `xtb` extra.
space: {type: molecule, atoms: [4, 8], elements: [C, N, O], rings: [0, 1]}
objective: {type: python, function: "graphbo.examples.xtb:homo_lumo_gap", time_limit: 120}
direction: minimize
budget: 40
