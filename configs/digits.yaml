# Architecture search that really trains each cell, on scikit-learn's digits. Needs the `digits` extra.
space: {type: nasbench101, nodes: [2, 6]}
objective: {type: python, function: "graphbo.examples.digits:validation_loss"}
direction: minimize
initial: 6
budget: 20
