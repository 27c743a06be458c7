"""What every space offers: text form, identity, membership, sampling and mutation."""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Annotated, Any, TypeAlias

import networkx as nx
import numpy as np
from pydantic import BeforeValidator, ValidationInfo, WithJsonSchema

from graphbo.component import AS_IMPORT_PATH, Component, anchor_import, brief
from graphbo.errors import GraphError
from graphbo.spaces import membership, text_form
from graphbo.spaces.structure import NodeKind, Record, Structure
from graphbo.spaces.walk import Walker

GraphLike: TypeAlias = nx.Graph | str


def _function_or_path(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str):
        return anchor_import(value, info)
    if not callable(value):
        raise ValueError("expected file.py:name, module:name or a function")
    return value


UserFunction = Annotated[
    str | Callable[..., Any],
    BeforeValidator(_function_or_path),
    AS_IMPORT_PATH,
    WithJsonSchema({"type": "string"}),
]


class Space(Component):
    """The graphs that may be proposed.

    A subclass defines `structure`. It may override `why_outside` to refuse more graphs: every solver
    honours that without losing exactness.
    """

    constraints: tuple[UserFunction, ...] = ()
    """Functions that add Pyomo constraints to the encoding's block, as `file.py:name` or `module:name`."""

    @cached_property
    @abstractmethod
    def structure(self) -> Structure:
        """The rules that solvers build on."""

    def parse(self, text: str) -> nx.Graph:
        """The graph that `text` stands for, whether or not the space contains it."""
        return text_form.parse(text, self.structure)

    def text(self, graph: GraphLike) -> str:
        """The one-line form, which is the same for isomorphic graphs."""
        return text_form.write(self.graph(graph), self.structure)

    def graph(self, graph: GraphLike) -> nx.Graph:
        """Take a graph or its text, and return a well-formed graph."""
        if isinstance(graph, str):
            return self.parse(graph)
        if not isinstance(graph, nx.Graph):
            raise GraphError(f"expected a networkx graph or its text, got {brief(graph)}")
        text_form.check_form(graph, self.structure)
        return text_form.with_own_labels(graph, self.structure)

    def why_outside(self, graph: nx.Graph) -> str | None:
        """The first rule that `graph` breaks, or None. Pyomo `constraints` are the solver's to check."""
        return membership.broken_rule(graph, self.structure)

    def record(self, graph: GraphLike) -> Record:
        """Read a graph once into everything the optimiser needs of it."""
        graph = self.graph(graph)
        text = self.text(graph)
        index = {node: position for position, node in enumerate(graph)}
        labelled_nodes, labelled_edges = text_form.labelled(self.structure)
        kinds = tuple(NodeKind(label if labelled_nodes else None) for _, label in graph.nodes(data="label"))
        edges = tuple(
            (index[u], index[v], label if labelled_edges else None)
            for u, v, label in graph.edges(data="label")
        )
        return Record(text, text, kinds, edges, self.why_outside(graph))

    def identity(self, graph: GraphLike) -> Hashable:
        """Equal for two graphs when evaluating one makes the other pointless."""
        return self.record(graph).identity

    def contains(self, graph: GraphLike) -> bool:
        return self.record(graph).outside is None

    def sample(self, rng: np.random.Generator) -> nx.Graph | None:
        """A random graph of the space, or None if a bounded search found none."""
        return self._first_inside(lambda: self.walker.sample(rng))

    def mutate(self, graph: GraphLike, rng: np.random.Generator) -> nx.Graph | None:
        """A graph of the space one small edit away, or None if a bounded search found none."""
        record = self.record(graph)
        return self._first_inside(lambda: self.walker.mutate(record, rng))

    def describe(self) -> str:
        """One line for people."""
        return f"{self.type} with {self.structure.nodes} nodes"

    @cached_property
    def walker(self) -> Walker:
        """The compiled rules and moves, which the native solver shares."""
        return Walker(self.structure)

    def _first_inside(self, draw: Callable[[], nx.Graph | None], attempts: int = 200) -> nx.Graph | None:
        for _ in range(attempts):
            graph = draw()
            if graph is None:
                return None
            if self.admitted(graph):
                return graph
        return None

    def admitted(self, graph: nx.Graph) -> Record | None:
        """The record of a graph that a search built, if the space contains it."""
        try:
            record = self.record(graph)
        except GraphError:
            return None
        return record if record.outside is None else None
