# Your own Pyomo constraints on the encoding. They go to a Pyomo solver.
space:
  type: connected
  nodes: 6
  degree: [1, 3]
  constraints: ["graphbo.examples.constraints:no_triangles"]
objective: {type: python, function: "networkx:global_efficiency"}
initial: 3
budget: 8
