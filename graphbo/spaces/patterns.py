"""Patterns on networkx graphs: where they match, and a first graph to grow samples from."""

from collections.abc import Iterator
from dataclasses import replace

import networkx as nx
import numpy as np

from graphbo.spaces.matrix.sheet import draw_edges, list_neighbours, measure_rings, new_sheet
from graphbo.spaces.structure import BOND_ORDERS, Pattern, Structure


def pattern_graph(pattern: Pattern) -> nx.Graph:
    """The pattern's atoms and bonds, each with its number as `index`."""
    graph = nx.Graph()
    graph.add_nodes_from((atom, {"index": atom}) for atom in range(len(pattern.atoms)))
    graph.add_edges_from((u, v, {"index": bond}) for bond, (u, v) in enumerate(pattern.bonds))
    return graph


def matches(pattern: Pattern, graph: nx.Graph, structure: Structure) -> Iterator[tuple[int, ...]]:
    """The nodes, by query atom, of each place where the pattern's tables hold. Nodes are 0 to n - 1."""
    sheet = new_sheet(len(graph))
    draw_edges(sheet, [(u, v, 0) for u, v in graph.edges], directed=False)
    list_neighbours(sheet, len(graph))
    measure_rings(sheet, len(graph))
    numbers = {kind[:4]: number for number, kind in enumerate(structure.kinds)}
    host = nx.Graph()
    for v, label in graph.nodes(data="label"):
        orders = [BOND_ORDERS[bond] for *_, bond in graph.edges(v, data="label")]
        host.add_node(v, at=(numbers[label, len(orders), orders.count(2), orders.count(3)], sheet.ring[v]))
    for u, v, label in graph.edges(data="label"):
        host.add_edge(u, v, at=(structure.edge_labels.index(label), min(sheet.edge_ring[u, v], 1)))
    matcher = nx.isomorphism.GraphMatcher(
        host,
        pattern_graph(pattern),
        node_match=lambda node, atom: pattern.atoms[atom["index"]][node["at"]],
        edge_match=lambda edge, bond: pattern.orders[bond["index"]][edge["at"]],
    )
    for mapping in matcher.subgraph_monomorphisms_iter():
        yield tuple(sorted(mapping, key=mapping.__getitem__))


def narrowed(structure: Structure) -> Structure:
    """The structure with each included aromatic ring held to one Kekulé form.

    That loses a few graphs, so only heuristics use it. In return RDKit accepts nearly all that match.
    """
    return replace(
        structure, include=tuple(_one_kekule_form(pattern, structure) for pattern in structure.include)
    )


def _one_kekule_form(pattern: Pattern, structure: Structure) -> Pattern:
    if "double" not in structure.edge_labels:
        return pattern
    double = np.array([label == "double" for label in structure.edge_labels])
    possible = np.asarray(pattern.orders.any(axis=2))
    saturated = np.array([kind.doubles + kind.triples == 0 for kind in structure.kinds])
    wanting = [not table[saturated].any() for table in pattern.atoms]
    served = {
        atom
        for ends, bonds in zip(pattern.bonds, possible, strict=True)
        if (bonds == double).all()
        for atom in ends
    }
    undecided = nx.Graph()
    for bond, (u, v) in enumerate(pattern.bonds):
        if possible[bond, double].any() and not served & {u, v} and (wanting[u] or wanting[v]):
            undecided.add_edge(u, v, weight=wanting[u] + wanting[v], index=bond)
    orders = pattern.orders.copy()
    for ends in nx.max_weight_matching(undecided):
        orders[undecided.edges[ends]["index"], ~double] = False
    return replace(pattern, orders=orders)


def scaffold(structure: Structure) -> tuple[list[int], list[tuple[int, int, int]]]:
    """Label indices and edges of a graph that holds the included patterns, or else of a single node."""
    names = structure.node_labels
    if not structure.include:
        return [0], []
    labels: list[int] = []
    edges = []
    for pattern in narrowed(structure).include:
        for (u, v), orders in zip(pattern.bonds, pattern.orders, strict=True):
            edges.append((len(labels) + u, len(labels) + v, int(orders.any(axis=1).argmax())))
        for table in pattern.atoms:
            labels.append(
                min(names.index(structure.kinds[k].label) for k in np.flatnonzero(table.any(axis=1)))
            )
    return labels, edges
