"""A `Structure` in arrays, and the compiled measure of how far a graph is from obeying it."""

from typing import NamedTuple

import networkx as nx
import numpy as np

from graphbo.arrays import Floats, Ints, compiled
from graphbo.component import Range
from graphbo.spaces.matrix.matching import WHOLE_GRAPH, Queries, compile_queries, pattern_violation
from graphbo.spaces.matrix.sheet import (
    FAR,
    Sheet,
    count_components,
    draw_edges,
    list_neighbours,
    measure_distances,
    measure_rings,
)
from graphbo.spaces.structure import BOND_ORDERS, Record, Structure
from graphbo.spaces.text_form import build_graph

_ANY = Range(0, 10**6)


class Shape(NamedTuple):
    """The rules that do not read labels, which therefore define a space's skeletons."""

    directed: bool
    connected: bool
    strong: bool
    acyclic: bool
    single_source_and_sink: bool
    positional: bool
    molecular: bool
    edges: tuple[int, int]
    degree: tuple[int, int]
    diameter: tuple[int, int]
    rings: tuple[int, int]
    ring_sizes: tuple[int, int]


class Rules(NamedTuple):
    shape: Shape
    nodes: tuple[int, int]
    terminal_kinds: tuple[int, int]
    """Of the source and the sink, or -1."""
    label_odds: Floats
    """Cumulative chances with which a move picks each node label."""
    bond_order: Ints
    """By the sheet's edge code."""
    kind_of: Ints
    """Molecules: [label, single bonds, double bonds, triple bonds], or -1 for no such atom."""
    tally_amounts: Floats
    tally_limits: Floats
    queries: Queries


def shape_of(structure: Structure) -> Shape:
    limits = (structure.edges, structure.degree, structure.diameter, structure.rings, structure.ring_sizes)
    edges, degree, diameter, rings, ring_sizes = [
        ((bound or _ANY).low, (bound or _ANY).high) for bound in limits
    ]
    return Shape(
        structure.directed,
        structure.connectivity != "any",
        structure.connectivity == "strong",
        structure.acyclic,
        structure.single_source_and_sink,
        structure.positional,
        structure.molecular,
        edges,
        degree,
        diameter,
        rings,
        ring_sizes,
    )


def compile_rules(structure: Structure) -> Rules:
    labels, terminals = structure.node_labels, structure.terminal_labels
    odds = np.array([float(label not in (terminals or ())) for label in labels])
    kind_of = np.full((len(labels), 8, 4, 3), -1, np.int32)
    if structure.molecular:
        odds = np.array([{"C": 8.0, "N": 2.0, "O": 2.0}.get(str(label), 0.5) for label in labels])
        for number, kind in enumerate(structure.kinds):
            kind_of[labels.index(kind.label), kind.bonds("single"), kind.doubles, kind.triples] = number
    return Rules(
        shape_of(structure),
        (structure.nodes.low, structure.nodes.high),
        (labels.index(terminals[0]), labels.index(terminals[1])) if terminals else (-1, -1),
        np.cumsum(odds) / odds.sum(),
        np.array([0, *(BOND_ORDERS[label] if structure.molecular else 1 for label in structure.edge_labels)]),
        kind_of,
        np.array([tally.amounts for tally in structure.tallies], float).reshape(-1, len(structure.kinds)),
        np.array([(tally.low, tally.high) for tally in structure.tallies], float).reshape(-1, 2),
        compile_queries(structure, structure.include, structure.exclude),
    )


def load_record(sheet: Sheet, record: Record, structure: Structure) -> int:
    """Put a graph whose labels the space knows on the sheet, and return its size."""
    labels, terminals = structure.node_labels, structure.terminal_labels or ()
    # A terminal's label follows from its place; the one stored is used if a move makes it an inner node.
    inner = next(number for number, label in enumerate(labels) if label not in terminals)
    for v, kind in enumerate(record.kinds):
        sheet.label[v] = inner if kind.label in terminals else labels.index(kind.label)
    edges = [(u, v, structure.edge_labels.index(label)) for u, v, label in record.edges]
    draw_edges(sheet, edges, structure.directed)
    return len(record.kinds)


def graph_of(kinds: Ints, edge: Ints, structure: Structure) -> nx.Graph:
    """The networkx graph with these node kinds and edge codes."""
    codes = edge[: len(kinds), : len(kinds)].tolist()
    edges = [
        (u, v, structure.edge_labels[code - 1])
        for u, row in enumerate(codes)
        for v, code in enumerate(row)
        if code and (structure.directed or u < v)
    ]
    return build_graph([structure.kinds[kind].label for kind in kinds.tolist()], edges, structure.directed)


@compiled
def excess(value: int, limits: tuple[int, int]) -> int:
    return max(limits[0] - value, value - limits[1], 0)


@compiled
def count_edges(sheet: Sheet, n: int, directed: bool) -> int:
    edge, total = sheet.edge, 0
    for u in range(n):
        for v in range(n):
            total += edge[u, v] != 0
    return total if directed else total // 2


@compiled
def shape_violation(shape: Shape, sheet: Sheet, n: int, tolerated: float) -> int:
    """0 for a valid skeleton. Stops counting once past `tolerated`, and otherwise measures the sheet."""
    edge, distance = sheet.edge, sheet.distance
    total = sources = sinks = ends = 0
    for v in range(n):
        entering = leaving = 0
        for i in range(sheet.neighbour_count[v]):
            entering += edge[sheet.neighbours[v, i], v] != 0
            leaving += edge[v, sheet.neighbours[v, i]] != 0
        degree = entering + leaving if shape.directed else leaving
        total += excess(degree, shape.degree)
        sources, sinks, ends = sources + (entering == 0), sinks + (leaving == 0), ends + degree
    total += excess(ends // 2, shape.edges)
    if shape.molecular:
        total += excess(ends // 2 - n + 1, shape.rings)
    if shape.single_source_and_sink:
        total += abs(sources - 1) + abs(sinks - 1)
    if shape.connected:
        total += count_components(sheet, n) - 1
    if total > tolerated:
        return total

    measure_distances(sheet, n)
    diameter = too_long = 0
    for u in range(n):
        unreached = cyclic = False
        for v in range(n):
            if distance[u, v] == FAR:
                unreached = True
            else:
                diameter = max(diameter, distance[u, v])
                too_long += distance[u, v] > shape.diameter[1]
            if shape.acyclic and edge[u, v]:
                cyclic |= distance[v, u] != FAR
            if shape.positional and edge[u, v]:
                total += u > v or distance[0, u] == FAR or distance[v, n - 1] == FAR
        total += (shape.strong and unreached) + cyclic
    total += (too_long + 1) // 2 + max(shape.diameter[0] - diameter, 0)
    if shape.molecular:
        measure_rings(sheet, n)
        for u in range(n):
            for i in range(sheet.neighbour_count[u]):
                size = sheet.edge_ring[u, sheet.neighbours[u, i]]
                total += size > 0 and excess(size, shape.ring_sizes) > 0
    return total


@compiled
def _assign_kinds(rules: Rules, sheet: Sheet, n: int) -> int:
    """Derive each node's kind from its label and edges; count the atoms that cannot exist."""
    edge, neighbours, kind, order, kind_of = (
        sheet.edge,
        sheet.neighbours,
        sheet.kind,
        rules.bond_order,
        rules.kind_of,
    )
    impossible = 0
    for v in range(n):
        kind[v] = sheet.label[v]
        entering = leaving = doubles = triples = 0
        for i in range(sheet.neighbour_count[v]):
            u = neighbours[v, i]
            entering, leaving = entering + (edge[u, v] != 0), leaving + (edge[v, u] != 0)
            doubles, triples = doubles + (order[edge[v, u]] == 2), triples + (order[edge[v, u]] == 3)
        if rules.shape.molecular:
            singles = min(leaving - doubles - triples, 7)
            kind[v] = kind_of[kind[v], singles, doubles, triples] if doubles < 4 and triples < 3 else -1
            impossible += kind[v] < 0
        elif rules.terminal_kinds[0] >= 0 and not (entering and leaving):
            kind[v] = rules.terminal_kinds[1] if entering else rules.terminal_kinds[0]
    return impossible


@compiled
def violation_before_patterns(rules: Rules, sheet: Sheet, n: int, tolerated: float) -> float:
    """All rules but the patterns, which cost the most. At 0 the sheet is fully measured."""
    total = float(excess(n, rules.nodes))
    if total > tolerated:
        return total
    list_neighbours(sheet, n)
    total += 3 * _assign_kinds(rules, sheet, n)
    for tally in range(len(rules.tally_limits)):
        amount, largest = 0.0, 1.0
        for v in range(n):
            if sheet.kind[v] >= 0:
                amount += rules.tally_amounts[tally, sheet.kind[v]]
                largest = max(largest, rules.tally_amounts[tally, sheet.kind[v]])
        total += (
            max(rules.tally_limits[tally, 0] - amount, amount - rules.tally_limits[tally, 1], 0.0) / largest
        )
    if total > tolerated:
        return total
    return total + shape_violation(rules.shape, sheet, n, tolerated - total)


@compiled
def violation(rules: Rules, sheet: Sheet, n: int, tolerated: float) -> float:
    """0 for a graph that obeys every rule, and roughly the number of edits it needs otherwise."""
    total = violation_before_patterns(rules, sheet, n, tolerated)
    if total > tolerated:
        return total
    return total + 2 * pattern_violation(rules.queries, sheet, n, WHOLE_GRAPH)
