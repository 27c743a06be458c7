"""Rules of a molecule space that cannot hold together, as far as that shows without a search."""

from collections.abc import Iterator, Mapping

import networkx as nx
import numpy as np

from graphbo.spaces.chemistry.smarts import read_smarts
from graphbo.spaces.patterns import pattern_graph
from graphbo.spaces.structure import Pattern, Structure


def contradictions(structure: Structure, forbidden: Mapping[str, str]) -> Iterator[str]:
    """Each as a sentence that names the rules. `forbidden` maps excluded SMARTS to the rule's name."""
    atoms, rings = structure.nodes, structure.rings
    most_rings = structure.edges.high - atoms.high + 1
    if rings and rings.low > max(most_rings, 0):
        yield f"rings ({rings}) contradicts atoms ({atoms}) and elements: at most {max(most_rings, 0)} rings fit"
    if rings and rings.low and structure.ring_sizes and structure.ring_sizes.low > atoms.high:
        yield f"rings ({rings}) and ring_sizes ({structure.ring_sizes}) contradict atoms ({atoms})"
    for tally in structure.tallies:
        if tally.low > atoms.high * max(tally.amounts) or tally.high < atoms.low * min(tally.amounts):
            yield f"{tally.name} contradicts atoms ({atoms}), elements and bonds: no molecule reaches that range"
    by_element = [tally for tally in structure.tallies if tally.name.startswith("element_counts")]
    too_few = len(by_element) == len(structure.node_labels) and sum(t.high for t in by_element) < atoms.low
    if too_few or sum(tally.low for tally in by_element) > atoms.high:
        yield f"element_counts contradicts atoms ({atoms}): the counts do not add up to that"
    for pattern in structure.include:
        for clash in _clashes(pattern, structure, forbidden):
            yield f"include {pattern.smarts!r} contradicts {clash}"


def _clashes(pattern: Pattern, structure: Structure, forbidden: Mapping[str, str]) -> Iterator[str]:
    graph, allowed = pattern_graph(pattern), np.asarray(pattern.atoms.any(axis=2))
    if not allowed.any(axis=1).all() or not pattern.orders.any(axis=(1, 2)).all():
        elements, bonds = (
            ", ".join(map(str, names)) for names in (structure.node_labels, structure.edge_labels)
        )
        yield f"elements ({elements}) or bonds ({bonds}): they cannot form it (hydrogens are implicit: write [OH])"
    if len(graph) > structure.nodes.high:
        yield f"atoms ({structure.nodes}): it has {len(graph)}"
    cycles = nx.minimum_cycle_basis(graph)
    if structure.rings and len(cycles) > structure.rings.high:
        yield f"rings ({structure.rings}): it has {len(cycles)}"
    if structure.ring_sizes and any(len(cycle) < structure.ring_sizes.low for cycle in cycles):
        yield f"ring_sizes ({structure.ring_sizes}): it has a smaller ring"
    for tally in structure.tallies:
        if np.where(allowed, tally.amounts, np.inf).min(axis=1).sum() > tally.high:
            yield f"{tally.name}: it alone is over the limit"
    for other in structure.exclude:
        if _always_holds(pattern, other):
            yield forbidden[other.smarts]
    for smarts, name in forbidden.items():
        if _spells_out(pattern.smarts, smarts):
            yield name


def _always_holds(pattern: Pattern, other: Pattern) -> bool:
    """Whether whatever may match `pattern` surely matches `other`."""
    return nx.isomorphism.GraphMatcher(
        pattern_graph(pattern),
        pattern_graph(other),
        node_match=lambda own, its: (pattern.atoms[own["index"]] <= other.atoms[its["index"]]).all(),
        edge_match=lambda own, its: (pattern.orders[own["index"]] <= other.orders[its["index"]]).all(),
    ).subgraph_is_monomorphic()


def _spells_out(smarts: str, part: str) -> bool:
    """Whether `part` stands in `smarts` with the very same atom and bond queries."""

    def as_graph(text: str) -> nx.Graph:
        query, graph = read_smarts(text), nx.Graph()
        assert query is not None
        graph.add_nodes_from((atom.GetIdx(), {"query": atom.GetSmarts()}) for atom in query.GetAtoms())
        for bond in query.GetBonds():
            graph.add_edge(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), query=bond.GetSmarts())
        return graph

    return nx.isomorphism.GraphMatcher(
        as_graph(smarts), as_graph(part), dict.__eq__, dict.__eq__
    ).subgraph_is_monomorphic()
