"""NAS-Bench-101 cells (Ying et al., 2019): operations on the nodes of a DAG."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from graphbo.component import Bound, Range, mistake
from graphbo.errors import GraphError
from graphbo.spaces.base import GraphLike, Space
from graphbo.spaces.fields import Labels, Size
from graphbo.spaces.structure import NodeKind, Structure
from graphbo.spaces.text_form import build_graph

INPUT, OUTPUT = "input", "output"


class NasBench101(Space):
    """Cells with an `input` node, an `output` node, and an operation on every node between them."""

    type: str = "nasbench101"
    nodes: Size = Range(2, 7)
    """The number of nodes, input and output included."""
    edges: Bound = Range(1, 9)
    """The number of edges."""
    operations: Labels = ("conv3x3-bn-relu", "conv1x1-bn-relu", "maxpool3x3")
    """The operations an inner node may have."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.nodes.high < 2:
            raise mistake("nodes", list(self.nodes), "a cell has at least 2 nodes")
        if not self.operations or {INPUT, OUTPUT} & set(self.operations):
            raise mistake("operations", list(self.operations), "list at least one, without input and output")
        fewest, most = self.nodes.low - 1, self.nodes.high * (self.nodes.high - 1) // 2
        if self.edges.high < fewest or self.edges.low > most:
            raise mistake(
                "edges", list(self.edges), f"cells with nodes {self.nodes} have {fewest} to {most} edges"
            )
        return self

    @cached_property
    def structure(self) -> Structure:
        n = self.nodes.high
        return Structure(
            nodes=Range(max(self.nodes.low, 2), n),
            edges=Range(self.edges.low, min(self.edges.high, n * (n - 1) // 2)),
            degree=Range(0, n - 1),
            diameter=Range(0, n - 1),
            directed=True,
            connectivity="weak",
            acyclic=True,
            single_source_and_sink=True,
            terminal_labels=(INPUT, OUTPUT),
            kinds=tuple(NodeKind(label) for label in (INPUT, *self.operations, OUTPUT)),
        )

    def to_matrix(self, graph: GraphLike) -> tuple[list[list[int]], list[str]]:
        """The benchmark's form: an upper-triangular 0/1 matrix, and the operations from input to output."""
        cell = self.parse(self.text(graph))
        matrix = [[int(cell.has_edge(u, v)) for v in cell] for u in cell]
        return matrix, [label for _, label in cell.nodes(data="label")]

    def from_matrix(self, matrix: ArrayLike, operations: Sequence[str]) -> nx.DiGraph:
        """The cell in that form. As in the benchmark, nodes off every input-to-output path are pruned."""
        n = len(operations)
        try:
            entries = np.asarray(matrix, dtype=float)
        except (TypeError, ValueError):
            raise GraphError("the matrix must be a square table of 0 and 1") from None
        if n < 2 or entries.shape != (n, n) or not np.isin(entries, (0, 1)).all() or np.tril(entries).any():
            raise GraphError(
                f"expected a strictly upper-triangular {n} by {n} matrix of 0 and 1, with 2 or more rows"
            )
        cell = build_graph(
            operations, [(u, v, None) for u, v in np.argwhere(entries).tolist()], directed=True
        )
        if not nx.has_path(cell, 0, n - 1):
            raise GraphError("the cell has no path from input to output")
        live = nx.descendants(cell, 0) & nx.ancestors(cell, n - 1) | {0, n - 1}
        cell.remove_nodes_from(set(cell) - live)
        return self.graph(nx.convert_node_labels_to_integers(cell))
