"""Whether a graph obeys a structure, by networkx: the referee of the compiled and the MIP rules."""

import networkx as nx

from graphbo.spaces.structure import Structure
from graphbo.spaces.text_form import labelled


def broken_rule(graph: nx.Graph, structure: Structure) -> str | None:
    """The first rule of a general structure that `graph` breaks, or None."""
    if not structure.nodes.holds(len(graph)):
        return f"the number of nodes is not {structure.nodes}"
    if not structure.edges.holds(graph.number_of_edges()):
        return f"the number of edges is not {structure.edges}"
    if not all(structure.degree.holds(degree) for _, degree in graph.degree):
        return f"a node's degree is not {structure.degree}"
    return _broken_shape(graph, structure) or _broken_labels(graph, structure)


def _broken_shape(graph: nx.Graph, structure: Structure) -> str | None:
    if structure.connectivity != "any":
        if not (nx.is_weakly_connected if structure.directed else nx.is_connected)(graph):
            return "it is not connected"
        if structure.connectivity == "strong" and structure.directed and not nx.is_strongly_connected(graph):
            return "it is not strongly connected"
    if structure.acyclic and not nx.is_directed_acyclic_graph(graph):
        return "it has a cycle"
    if structure.single_source_and_sink:
        for noun, degrees in (("source", graph.in_degree), ("sink", graph.out_degree)):
            if sum(degree == 0 for _, degree in degrees) != 1:
                return f"it has more than one {noun}"
    if structure.diameter.low > 0 or structure.diameter.high < len(graph) - 1:
        diameter = max(max(lengths.values()) for _, lengths in nx.all_pairs_shortest_path_length(graph))
        if not structure.diameter.holds(diameter):
            return f"its diameter is not {structure.diameter}"
    return None


def _broken_labels(graph: nx.Graph, structure: Structure) -> str | None:
    parts = (
        ("node", graph.nodes(data="label"), structure.node_labels),
        ("edge", graph.edges(data="label"), structure.edge_labels),
    )
    for needed, (noun, items, allowed) in zip(labelled(structure), parts, strict=True):
        for *_, label in items if needed else ():
            if label not in allowed:
                return f"the {noun} label {label!r} is not in the space"
    if structure.terminal_labels:
        first, last = structure.terminal_labels
        for v, label in graph.nodes(data="label"):
            if (label == first) != (graph.in_degree(v) == 0) or (label == last) != (graph.out_degree(v) == 0):
                return f"{first} and {last} must label the source and the sink, and no other node"
    return None
