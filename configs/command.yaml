# Any program as the black box, two evaluations at a time. The last line it prints is the value.
space: {type: st_dag, nodes: [3, 6], node_labels: [fast, slow]}
objective:
  type: command
  argv: [python3, -c, "import sys; text = sys.argv[1]; print(text.count('fast') - 0.2 * text.count('>'))", "{text}"]
  time_limit: 60
workers: 2
budget: 20
