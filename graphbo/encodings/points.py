"""From a graph to a point of a block, and back."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from graphbo.component import brief
from graphbo.encodings.indexing import index_for
from graphbo.encodings.layout import Block, layout_of
from graphbo.encodings.matrix import Matrix
from graphbo.errors import GraphError, SolverError
from graphbo.spaces.base import GraphLike


class Coordinates:
    """The variables that define a graph: nodes, edges and their labels. All others follow from them."""

    def __init__(self, block: Block) -> None:
        self.layout = layout = layout_of(block)
        structure, nodes = layout.structure, range(layout.n)
        self.nodes = [(v, label) for v in nodes for label in structure.node_labels]
        self.edges = [(u, v, label) for u, v in layout.pairs for label in structure.edge_labels]
        self.variables = [block.node_label[key] for key in self.nodes] + [
            block.edge_label[key] for key in self.edges
        ]
        self._places: dict[tuple[Any, ...], int] = {
            key: i for i, key in enumerate((*self.nodes, *self.edges))
        }

    def columns(self, matrix: Matrix) -> list[int]:
        return [matrix.column(variable) for variable in self.variables]

    def graph(self, values: Sequence[float] | NDArray[np.float64]) -> nx.Graph:
        """The graph at a point, given the values of `variables`."""
        graph = nx.DiGraph() if self.layout.structure.directed else nx.Graph()
        for (*ends, label), place in self._places.items():
            if values[place] > 0.5:
                attributes = {} if label is None else {"label": label}
                (graph.add_node if len(ends) == 1 else graph.add_edge)(*ends, **attributes)
        return graph

    def values(self, graph: nx.Graph, index: Mapping[Hashable, int]) -> list[int]:
        """The values of `variables` at `graph`, with its nodes numbered by `index`."""
        values = [0] * len(self.variables)
        for key in self._keys(graph, index):
            if key not in self._places:
                noun = "node" if len(key) == 2 else "edge"
                raise GraphError(
                    f"the space has no place for the {noun} {brief(key[:-1])} with label {brief(key[-1])}"
                )
            values[self._places[key]] = 1
        return values

    def _keys(self, graph: nx.Graph, index: Mapping[Hashable, int]) -> Iterator[tuple[Any, ...]]:
        structure = self.layout.structure
        for v, label in graph.nodes(data="label"):
            yield index[v], None if structure.node_labels == (None,) else label
        for u, v, label in graph.edges(data="label"):
            ends = (index[u], index[v]) if structure.directed else sorted((index[u], index[v]))
            yield *ends, None if structure.edge_labels == (None,) else label


def fix_graph(block: Block, graph: GraphLike) -> dict[Hashable, int]:
    """Fix the nodes, edges and labels of `block` to `graph`, and return the index that each node got.

    The indexing satisfies the block's symmetry-breaking rule. Solving then gives r, d and δ, or proves that
    the graph breaks a constraint. A graph with no place in the variables raises a `GraphError`.
    """
    coordinates = Coordinates(block)
    layout = coordinates.layout
    graph = layout.space.graph(graph)
    if not layout.structure.nodes.holds(len(graph)):
        raise GraphError(f"the graph has {len(graph)} nodes, and the space has {layout.structure.nodes}")
    index = index_for(graph, layout.rule)
    values = list(zip(coordinates.variables, coordinates.values(graph, index), strict=True))
    if any(not variable.lb <= value <= variable.ub for variable, value in values):
        raise GraphError(f"the graph is outside the space: {layout.space.why_outside(graph)}")
    for variable, value in values:
        variable.fix(value)
    return index


def unfix_graph(block: Block) -> None:
    """Undo `fix_graph`."""
    for variable in Coordinates(block).variables:
        if variable.lb < variable.ub:
            variable.unfix()


def read_graph(block: Block) -> nx.Graph:
    """The graph at the current values of the block's variables. Its nodes are the block's indices."""
    coordinates = Coordinates(block)
    values = [variable.value for variable in coordinates.variables]
    if None in values:
        raise SolverError("the block holds no solution; solve the model and load its values first")
    return coordinates.graph(values)
