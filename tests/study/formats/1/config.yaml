space: {type: connected, nodes: [2, 4]}
objective: {type: table, path: table.csv}
solver: highs
initial: 2
budget: 7
