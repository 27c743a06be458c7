"""Random graphs and random neighbours of any structure, by a walk that repairs broken rules."""

import math

import networkx as nx
import numpy as np

from graphbo.arrays import compiled, compiled_allocating
from graphbo.spaces.matrix.moves import SPARE_NODES, below, copy_graph, is_unchanged, sprout, step
from graphbo.spaces.matrix.rules import Rules, compile_rules, count_edges, graph_of, load_record, violation
from graphbo.spaces.matrix.sheet import Sheet, draw_edges, new_sheet
from graphbo.spaces.patterns import narrowed, scaffold
from graphbo.spaces.structure import Record, Structure

_RESTARTS = 12
_MUTATION_TRIES = 2000


class Walker:
    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.rules = compile_rules(structure)
        self.narrow_rules = compile_rules(narrowed(structure)) if structure.include else self.rules
        self._start = scaffold(structure)
        self._capacity = max(structure.nodes.high, len(self._start[0])) + SPARE_NODES

    def sample(self, rng: np.random.Generator) -> nx.Graph | None:
        """A graph that obeys the structure. Sizes and densities vary; the distribution is not uniform."""
        structure = self.structure
        sheet, backup = new_sheet(self._capacity), new_sheet(self._capacity)
        for restart in range(_RESTARTS):
            labels, edges = self._start
            if not structure.include:
                labels = [self._any_label(rng)]
            nodes, edge_count = self._aim(rng)
            if structure.degree.low > 2 or structure.edges.low > 2 * nodes:
                # No walk gets there node by node, since each new node would break the rules badly.
                labels, edges = (
                    [self._any_label(rng) for _ in range(nodes)],
                    _circulant(nodes, edge_count, structure),
                )
            sheet.label[: len(labels)] = labels
            draw_edges(sheet, edges, structure.directed)
            rules = self.narrow_rules if 2 * restart < _RESTARTS else self.rules
            if n := _wander(rules, sheet, backup, len(labels), nodes, edge_count, rng):
                return graph_of(sheet.kind[:n], sheet.edge, structure)
        return None

    def _any_label(self, rng: np.random.Generator) -> int:
        return int(np.searchsorted(self.rules.label_odds, rng.random(), side="right"))

    def mutate(self, record: Record, rng: np.random.Generator) -> nx.Graph | None:
        known = {kind.label for kind in record.kinds} <= set(self.structure.node_labels)
        if not known or not {label for *_, label in record.edges} <= set(self.structure.edge_labels):
            return None
        sheet = new_sheet(len(record.kinds) + SPARE_NODES)
        size = load_record(sheet, record, self.structure)
        n = _neighbour(self.rules, sheet, new_sheet(len(sheet.label)), size, rng)
        return graph_of(sheet.kind[:n], sheet.edge, self.structure) if n else None

    def _aim(self, rng: np.random.Generator) -> tuple[int, int]:
        """The numbers of nodes and edges to head for. Larger sizes hold more graphs, so they come up more."""
        structure = self.structure
        n = int(rng.integers(structure.nodes.low, structure.nodes.high + 1, size=2).max())
        if structure.molecular:
            return n, n - 1 + int(rng.poisson(n / 9))
        pairs = n * (n - 1) // (1 if structure.directed and not structure.acyclic else 2)
        to_connect = n - 1 if structure.connectivity != "any" else 0
        fewest = max(structure.edges.low, to_connect, math.ceil(n * structure.degree.low / 2))
        most = min(structure.edges.high, pairs, n * structure.degree.high // 2, max(4 * n, fewest))
        return n, int(rng.integers(min(fewest, most), most + 1))


def _circulant(n: int, count: int, structure: Structure) -> list[tuple[int, int, int]]:
    """`count` edges that join each node to those 1, 2, … places further round a circle."""
    pairs = [(u, (u + stride) % n) for stride in range(1, n) for u in range(n)]
    if structure.acyclic or not structure.directed:
        pairs = list(dict.fromkeys((min(pair), max(pair)) for pair in pairs))
    return [(u, v, 0) for u, v in pairs[:count]]


@compiled
def _drift(rules: Rules, sheet: Sheet, n: int, nodes: int, edges: int) -> int:
    return abs(n - nodes) + abs(count_edges(sheet, n, rules.shape.directed) - n - edges + nodes)


@compiled
def _grow_molecule(
    rules: Rules, sheet: Sheet, backup: Sheet, n: int, atoms: int, rings: int, rng: np.random.Generator
) -> int:
    cost = violation(rules, sheet, n, math.inf)
    # Several included patterns start as separate pieces.
    for _ in range(20 * n if rules.queries.included > 1 else 0):
        copy_graph(sheet, backup, n)
        u, v = below(rng, n), below(rng, n)
        sheet.edge[u, v] = sheet.edge[v, u] = max(sheet.edge[u, v], 1 if u != v else 0)
        new_cost = violation(rules, sheet, n, cost)
        if new_cost < cost:
            cost = new_cost
        else:
            copy_graph(backup, sheet, n)
    for _ in range(10 * atoms):
        rings_left = rings - (count_edges(sheet, n, rules.shape.directed) - n + 1)
        with_ring = atoms - n >= 5 and rng.random() * (atoms - n) < 6 * rings_left
        copy_graph(sheet, backup, n)
        size = sprout(rules, sheet, n, with_ring and rng.random() < 0.9, rng)
        new_cost = violation(rules, sheet, size, cost) if size <= atoms else math.inf
        if new_cost <= cost:
            n, cost = size, new_cost
        else:
            copy_graph(backup, sheet, n)
    return n


@compiled_allocating
def _wander(
    rules: Rules, sheet: Sheet, backup: Sheet, n: int, nodes: int, edges: int, rng: np.random.Generator
) -> int:
    """Walk towards the aim, then on until no rule is broken. Returns the size, or 0 on giving up."""
    aiming = 40 * (nodes + edges)
    if rules.shape.molecular:
        # A long walk would break up ordinary rings, so a molecule is grown and then only touched up.
        n = _grow_molecule(rules, sheet, backup, n, nodes, edges - nodes + 1, rng)
        aiming = 4 + 12 * (abs(nodes - n) + abs(edges - count_edges(sheet, n, rules.shape.directed)))
    cost = math.inf
    for count in range(aiming + 400 * (nodes + 10)):
        pull = 0.6 if count < aiming else 0.0
        if count in (0, aiming):
            cost = violation(rules, sheet, n, math.inf) + pull * _drift(rules, sheet, n, nodes, edges)
        if count >= aiming and cost == 0:
            violation(rules, sheet, n, math.inf)
            return n
        copy_graph(sheet, backup, n)
        size = step(rules, sheet, n, rng)
        tolerated = cost - 0.25 * math.log(1.0 - rng.random())
        drift = pull * _drift(rules, sheet, size, nodes, edges)
        if size <= max(rules.nodes[1], n) and drift <= tolerated:
            new_cost = drift + violation(rules, sheet, size, tolerated - drift)
            if new_cost <= tolerated:
                n, cost = size, new_cost
                continue
        copy_graph(backup, sheet, n)
    return 0


@compiled_allocating
def _neighbour(rules: Rules, sheet: Sheet, backup: Sheet, n: int, rng: np.random.Generator) -> int:
    """Take one step to another valid graph. Returns its size, or 0 on giving up."""
    copy_graph(sheet, backup, n)
    for _ in range(_MUTATION_TRIES):
        size = step(rules, sheet, n, rng)
        if not (size == n and is_unchanged(sheet, backup, n)) and violation(rules, sheet, size, 0.0) == 0:
            return size
        copy_graph(backup, sheet, n)
    return 0
