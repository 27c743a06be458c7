# A general graph: the most efficient network of 8 nodes and 10 links, with any networkx function as the black box.
space: {type: connected, nodes: 8, edges: 10, degree: [1, 3]}
objective: {type: python, function: "networkx:global_efficiency"}
initial: 5
budget: 15
