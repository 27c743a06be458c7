# Screen a list: the most soluble neutral molecule of ESOL. Needs that table in GRAPHBO_DATA.
space: {type: molecule, atoms: [1, 55], elements: [C, N, O, F, S, P, Cl, Br, I], filters: none}
candidates: ${GRAPHBO_DATA:-../../shared/data}/delaney-processed.csv
objective:
  type: table
  path: ${GRAPHBO_DATA:-../../shared/data}/delaney-processed.csv
  graph: smiles
  value: measured log solubility in mols per litre
budget: 50
