"""Assemble a space's block from the encodings, restrictions and rules that apply to it."""

from itertools import combinations

import pyomo.environ as pyo

from graphbo.encodings.counts import distances_of
from graphbo.encodings.general import add_general_encoding
from graphbo.encodings.labels import add_edge_labels, add_node_labels
from graphbo.encodings.layout import (
    Block,
    Expression,
    Layout,
    Rows,
    Table,
    family,
    mirrored,
    node_pairs,
    publish,
    variables,
)
from graphbo.encodings.molecules import add_molecule_rules
from graphbo.encodings.options import Rule, has_distances, is_simplified, is_strong
from graphbo.encodings.restrictions import add_bounds, add_restrictions
from graphbo.encodings.simplified import add_simplified_encoding
from graphbo.encodings.symmetry import add_ancestor_rule, add_neighbor_rule, add_successor_rule
from graphbo.spaces import Space


def encode_structure(space: Space, rule: Rule) -> Block:
    """The block of `space` under `rule`, without the user's constraints."""
    block = pyo.Block(concrete=True)
    block.layout = layout = Layout(space, rule)
    block.nodes = pyo.RangeSet(0, layout.n - 1)
    _add_adjacency(block, layout)
    if has_distances(space):
        _add_distances(block, layout)
    else:
        _add_strong_connectivity(block, layout)
    add_restrictions(block, layout)
    underlying = _add_underlying_graph(block, layout)
    _add_rule(block, layout, underlying)
    add_node_labels(block, layout)
    add_edge_labels(block, layout)
    add_bounds(block, layout)
    if layout.structure.molecular:
        add_molecule_rules(block, layout)
    return block


def _add_adjacency(block: Block, layout: Layout) -> None:
    structure, n = layout.structure, layout.n

    def known_edge(u: int, v: int) -> int | None:
        if layout.triangular and u > v:
            return 0
        return 1 if structure.complete else None

    exists = variables(
        block, "node", [(v,) for v in range(n)], lambda v: 1 if v < structure.nodes.low else None
    )
    edges = variables(block, "edge", node_pairs(n, structure.directed), known_edge)
    layout.A = A = (edges if structure.directed else mirrored(edges)) | {(v, v): exists[v,] for v in range(n)}
    family(block, "c1_nodes", (A[v - 1, v - 1] >= A[v, v] for v in range(structure.nodes.low + 1, n)))
    publish(block, "A", A)


def _add_distances(block: Block, layout: Layout) -> None:
    structure, A, n = layout.structure, layout.A, layout.n
    strong = is_strong(structure)

    def longest(u: int, v: int) -> int:
        steps = n - 1
        if layout.triangular:
            steps = max(v - u, 0)
        elif strong and not structure.directed and layout.rule == "neighbors":
            # Every node has an earlier neighbour, so nodes 0 to v are connected among themselves.
            steps = v
        return min(steps, max(structure.diameter.high, 1))

    def known_reach(u: int, v: int) -> Expression | None:
        from_source = structure.single_source_and_sink and layout.triangular and u == 0
        return A[max(u, v), max(u, v)] if strong or from_source else None

    layout.distances = add_general_encoding(block, A, n, structure.directed, longest, known_reach)


def _add_strong_connectivity(block: Block, layout: Layout) -> None:
    add_simplified_encoding(block, layout.A, layout.n)
    if layout.structure.directed:
        block.transpose = pyo.Block(concrete=True)
        add_simplified_encoding(
            block.transpose, {(v, u): entry for (u, v), entry in layout.A.items()}, layout.n
        )


def _add_underlying_graph(block: Block, layout: Layout) -> Table:
    """The symmetric adjacency table. For a digraph it is built only if connectivity or the rule reads it."""
    structure, A, n = layout.structure, layout.A, layout.n
    # One source already makes a DAG weakly connected.
    weak = structure.connectivity == "weak" and not structure.single_source_and_sink
    if not structure.directed or not (weak or layout.rule == "neighbors"):
        return A
    block.underlying = part = pyo.Block(concrete=True)
    pairs = list(combinations(range(n), 2))
    edges = variables(part, "edge", pairs, lambda u, v: A[u, v] if layout.triangular else None)

    def either_direction() -> Rows:
        for u, v in pairs:
            if structure.acyclic:
                yield edges[u, v] == A[u, v] + A[v, u]
            else:
                yield from (edges[u, v] >= A[u, v], edges[u, v] >= A[v, u], edges[u, v] <= A[u, v] + A[v, u])

    if not layout.triangular:
        family(part, "either_direction", either_direction())
    symmetric = mirrored(edges) | {(v, v): A[v, v] for v in range(n)}
    publish(part, "A", symmetric)
    if weak and is_simplified(layout.space):
        add_simplified_encoding(part, symmetric, n)
    elif weak:
        ordered = layout.rule == "neighbors"
        add_general_encoding(
            part, symmetric, n, False, lambda u, v: v if ordered else n - 1, lambda u, v: A[v, v]
        )
    return symmetric


def _add_rule(block: Block, layout: Layout, underlying: Table) -> None:
    structure = layout.structure
    if layout.rule == "neighbors":
        connected = structure.connectivity != "any" or structure.single_source_and_sink
        add_neighbor_rule(block, underlying, layout.n, connected)
    if layout.rule in ("successors", "ancestors"):
        add_successor_rule(block, distances_of(layout).r, layout.n)
    if layout.rule == "ancestors":
        add_ancestor_rule(block, distances_of(layout).r, layout.n)
