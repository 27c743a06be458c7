"""Random graphs and random neighbours of any structure, by a walk that repairs broken rules."""

import math

import networkx as nx
import numpy as np

from graphbo.arrays import compiled
from graphbo.spaces.matrix.moves import SPARE_NODES, copy_graph, step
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
        labels, edges = self._start
        sheet, backup = new_sheet(self._capacity), new_sheet(self._capacity)
        for restart in range(_RESTARTS):
            sheet.label[: len(labels)] = labels
            draw_edges(sheet, edges, self.structure.directed)
            rules = self.narrow_rules if 2 * restart < _RESTARTS else self.rules
            n = _wander(rules, sheet, backup, len(labels), *self._aim(rng), rng)
            if n:
                return graph_of(sheet.kind[:n], sheet.edge, self.structure)
        return None

    def mutate(self, record: Record, rng: np.random.Generator) -> nx.Graph | None:
        known = {kind.label for kind in record.kinds} <= set(self.structure.node_labels)
        if not known or not {label for *_, label in record.edges} <= set(self.structure.edge_labels):
            return None
        sheet = new_sheet(len(record.kinds) + SPARE_NODES)
        size = load_record(sheet, record, self.structure)
        edge, label = sheet.edge.copy(), sheet.label.copy()
        for _ in range(_MUTATION_TRIES):
            n = step(self.rules, sheet, size, rng)
            changed = n != size or (sheet.edge != edge).any() or (sheet.label != label).any()
            if changed and violation(self.rules, sheet, n, 0.0) == 0:
                return graph_of(sheet.kind[:n], sheet.edge, self.structure)
            sheet.edge[:], sheet.label[:] = edge, label
        return None

    def _aim(self, rng: np.random.Generator) -> tuple[int, int]:
        """The numbers of nodes and edges to head for. Larger sizes hold more graphs, so they come up more."""
        structure = self.structure
        n = int(rng.integers(structure.nodes.low, structure.nodes.high + 1, size=2).max())
        if structure.molecular:
            return n, n - 1 + int(rng.poisson(n / 10))
        pairs = n * (n - 1) // (1 if structure.directed and not structure.acyclic else 2)
        fewest = max(structure.edges.low, n - 1 if structure.connectivity != "any" else 0)
        most = min(structure.edges.high, pairs, n * structure.degree.high // 2, max(4 * n, fewest))
        return n, int(rng.integers(min(fewest, most), most + 1))


@compiled
def _wander(
    rules: Rules, sheet: Sheet, backup: Sheet, n: int, nodes: int, edges: int, rng: np.random.Generator
) -> int:
    """Walk towards the aim, then on until no rule is broken. Returns the size, or 0 on giving up."""
    aiming = 40 * (nodes + edges)
    cost = math.inf
    for count in range(aiming + 400 * (nodes + 10)):
        pull = 0.6 if count < aiming else 0.0
        if count == aiming:
            cost = violation(rules, sheet, n, math.inf)
        if count >= aiming and cost == 0:
            violation(rules, sheet, n, math.inf)
            return n
        copy_graph(sheet.edge, sheet.label, n, backup.edge, backup.label)
        size = step(rules, sheet, n, rng)
        tolerated = cost - 0.25 * math.log(1.0 - rng.random())
        drift = pull * (
            abs(size - nodes) + abs(count_edges(sheet, size, rules.shape.directed) - size - edges + nodes)
        )
        if size <= max(rules.nodes[1], n) and drift <= tolerated:
            new_cost = drift + violation(rules, sheet, size, tolerated - drift)
            if new_cost <= tolerated:
                n, cost = size, new_cost
                continue
        copy_graph(backup.edge, backup.label, n, sheet.edge, sheet.label)
    return 0
