"""NAS-Bench-201 cells (Dong and Yang, 2020): operations on the edges between numbered nodes."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Self

import networkx as nx
import numpy as np
from pydantic import model_validator

from graphbo.component import Bound, Range, brief, mistake
from graphbo.errors import GraphError
from graphbo.spaces.base import GraphLike, Space
from graphbo.spaces.fields import Labels
from graphbo.spaces.structure import Label, NodeKind, Record, Structure
from graphbo.spaces.text_form import LABEL, build_graph, trimmed

NONE = "none"
MAX_CELL_NODES = 12

_Edges = Sequence[tuple[int, int, Label]]


class NasBench201(Space):
    """Cells with one operation for each pair of nodes u < v, where `none` means no edge.

    Cells that differ only in edges off every input-to-output path are one network, with one identity.
    """

    type: str = "nasbench201"
    nodes: Bound = Range(4, 4)
    """The number of nodes, input and output included."""
    operations: Labels = (NONE, "skip_connect", "nor_conv_1x1", "nor_conv_3x3", "avg_pool_3x3")
    """The operations an edge may have. Without `none`, every edge is present."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.nodes.low != self.nodes.high or not 2 <= self.nodes.high <= MAX_CELL_NODES:
            raise mistake("nodes", list(self.nodes), f"allowed: one number from 2 to {MAX_CELL_NODES}")
        if not set(self.operations) - {NONE} or not all(isinstance(name, str) for name in self.operations):
            raise mistake("operations", list(self.operations), "list names, at least one other than none")
        return self

    @cached_property
    def structure(self) -> Structure:
        n, complete = self.nodes.high, NONE not in self.operations
        pairs = n * (n - 1) // 2
        return Structure(
            nodes=self.nodes,
            edges=Range(pairs if complete else 0, pairs),
            degree=Range(0, n - 1),
            diameter=Range(0, n - 1),
            directed=True,
            acyclic=True,
            positional=True,
            complete=complete,
            edge_labels=tuple(name for name in self.operations if name != NONE),
        )

    def parse(self, text: str) -> nx.Graph:
        return self._cell(self._read(text))

    def text(self, graph: GraphLike) -> str:
        return self._write(self._edges(graph))

    def record(self, graph: GraphLike) -> Record:
        edges = self._edges(graph)
        live = _live_edges(edges, self.nodes.high)
        kinds = (NodeKind(None),) * self.nodes.high
        return Record(self._write(edges), self._write(live), kinds, live, self.why_outside(self._cell(edges)))

    def why_outside(self, graph: nx.Graph) -> str | None:
        for u, v in combinations(range(self.nodes.high), 2):
            operation = graph.edges[u, v]["label"] if graph.has_edge(u, v) else NONE
            if operation not in self.operations:
                return f"the operation {operation!r} is not in the space"
        return None

    def sample(self, rng: np.random.Generator) -> nx.Graph | None:
        """A uniformly random cell."""
        pairs = list(combinations(range(self.nodes.high), 2))
        return self._first_inside(lambda: self._cell([(u, v, self._any_operation(rng)) for u, v in pairs]))

    def mutate(self, graph: GraphLike, rng: np.random.Generator) -> nx.Graph | None:
        """The cell with the operation of one pair drawn anew."""
        pairs = list(combinations(range(self.nodes.high), 2))
        current = {(u, v): name for u, v, name in self._edges(graph)}

        def draw() -> nx.Graph | None:
            pair = pairs[rng.integers(len(pairs))]
            others = [name for name in self.operations if name != current.get(pair, NONE)]
            if not others:
                return None
            changed = {**current, pair: others[rng.integers(len(others))]}
            return self._cell([(u, v, name) for (u, v), name in changed.items()])

        return self._first_inside(draw)

    def _any_operation(self, rng: np.random.Generator) -> Label:
        return self.operations[rng.integers(len(self.operations))]

    def _cell(self, edges: _Edges) -> nx.Graph:
        return build_graph(
            [None] * self.nodes.high, [edge for edge in edges if edge[2] != NONE], directed=True
        )

    def _edges(self, graph: GraphLike) -> _Edges:
        if isinstance(graph, str):
            return self._read(graph)
        cell = self.graph(graph)
        if set(cell) != set(range(self.nodes.high)) or any(u > v for u, v in cell.edges):
            raise GraphError(
                f"a cell has the nodes 0 to {self.nodes.high - 1}, and edges from lower to higher"
            )
        return [(int(u), int(v), name) for u, v, name in cell.edges(data="label") if name != NONE]

    def _read(self, text: str) -> _Edges:
        groups = [[word.strip() for word in group.strip().split("|")] for group in trimmed(text).split("|+|")]
        groups = [[word for word in group if word] for group in groups]
        edges = []
        for v, group in enumerate(groups, start=1):
            for u, word in enumerate(group):
                name, _, source = word.rpartition("~")
                if source == str(u) and LABEL.fullmatch(name):
                    edges.append((u, v, name))
        shape = list(range(1, self.nodes.high))
        if [len(group) for group in groups] != shape or len(edges) != sum(shape):
            form = self._write([(0, 1, self.structure.edge_labels[0])])
            raise GraphError(
                f"cannot read {brief(text)} as a cell with {self.nodes} nodes; the form is '{form}'"
            )
        return [edge for edge in edges if edge[2] != NONE]

    def _write(self, edges: _Edges) -> str:
        names = {(u, v): name for u, v, name in edges}
        groups = (
            "|".join(f"{names.get((u, v), NONE)}~{u}" for u in range(v)) for v in range(1, self.nodes.high)
        )
        return "+".join(f"|{group}|" for group in groups)


def _live_edges(edges: _Edges, n: int) -> tuple[tuple[int, int, Label], ...]:
    """The edges on some path from node 0 to the last node."""
    ordered = sorted(edges, key=lambda edge: edge[:2])
    fed, feeding = {0}, {n - 1}
    for u, v, _ in ordered:
        if u in fed:
            fed.add(v)
    for u, v, _ in reversed(ordered):
        if v in feeding:
            feeding.add(u)
    return tuple(edge for edge in ordered if edge[0] in fed and edge[1] in feeding)
