"""The eight general spaces: graphs of one class, with labels and bounds."""

from functools import cached_property
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from graphbo.component import Bound, Range, mistake
from graphbo.spaces.base import Space
from graphbo.spaces.fields import Labels, Size
from graphbo.spaces.structure import NodeKind, Structure

ANCESTOR_RULE_MAX_NODES = 8
"""Some DAG with 9 nodes has no indexing that satisfies the ancestor rule."""


class GeneralSpace(Space):
    directed: ClassVar[bool] = True
    connectivity: ClassVar[Literal["any", "weak", "strong"]] = "any"
    acyclic: ClassVar[bool] = False
    single_source_and_sink: ClassVar[bool] = False

    nodes: Size
    """The number of nodes."""
    node_labels: Labels = ()
    """The labels a node may have."""
    edge_labels: Labels = ()
    """The labels an edge may have."""
    edges: Bound | None = None
    """The number of edges."""
    degree: Bound | None = None
    """Every node's number of edges, in and out together."""
    diameter: Bound | None = None
    """The largest finite distance."""
    encoding: Literal["general", "simplified"] = "general"
    """How the Pyomo model enforces connectivity."""
    symmetry: Literal["auto", "none", "neighbors", "successors", "ancestors"] = "auto"
    """The symmetry-breaking rule of the Pyomo model; `ancestors` includes `successors`."""

    @model_validator(mode="after")
    def _check_formulation(self) -> Self:
        if self.symmetry in ("successors", "ancestors") and not self.acyclic:
            raise mistake("symmetry", self.symmetry, "that rule needs a DAG; allowed: auto, none, neighbors")
        if self.symmetry == "ancestors" and self.nodes.high > ANCESTOR_RULE_MAX_NODES:
            allowed = "allowed: auto, none, neighbors, successors"
            rule = f"above {ANCESTOR_RULE_MAX_NODES} nodes graphs would be lost; {allowed}"
            raise mistake("symmetry", self.symmetry, rule)
        if self.encoding == "simplified" and (self.connectivity == "any" or self.single_source_and_sink):
            rule = f"that encoding enforces connectivity, which {self.type} does not need; allowed: general"
            raise mistake("encoding", self.encoding, rule)
        return self

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        fewest_edges = self.nodes.low - 1 if self.connectivity != "any" else 0
        widest = self._unbounded()
        for key, least in (
            ("edges", fewest_edges),
            ("degree", min(fewest_edges, 1)),
            ("diameter", min(fewest_edges, 1)),
        ):
            bound = getattr(self, key)
            if bound is not None and (bound.low > widest[key].high or bound.high < least):
                rule = f"no {self.type} graph with nodes {self.nodes} fits; allowed: {least} to {widest[key].high}"
                raise mistake(key, list(bound), rule)
        return self

    def _unbounded(self) -> dict[str, Range]:
        n, ways = self.nodes.high, 2 if self.directed and not self.acyclic else 1
        return {
            "edges": Range(0, ways * n * (n - 1) // 2),
            "degree": Range(0, ways * (n - 1)),
            "diameter": Range(0, n - 1),
        }

    @cached_property
    def structure(self) -> Structure:
        bounds = self._unbounded()
        for key, widest in bounds.items():
            if (given := getattr(self, key)) is not None:
                bounds[key] = Range(given.low, min(given.high, widest.high))
        return Structure(
            nodes=self.nodes,
            edges=bounds["edges"],
            degree=bounds["degree"],
            diameter=bounds["diameter"],
            directed=self.directed,
            connectivity=self.connectivity,
            acyclic=self.acyclic,
            single_source_and_sink=self.single_source_and_sink,
            kinds=tuple(NodeKind(label) for label in self.node_labels) or (NodeKind(None),),
            edge_labels=self.edge_labels or (None,),
        )


class Undirected(GeneralSpace):
    """Undirected graphs, connected or not."""

    type: str = "undirected"
    directed = False


class Connected(GeneralSpace):
    """Connected undirected graphs."""

    type: str = "connected"
    directed = False
    connectivity = "strong"


class Directed(GeneralSpace):
    """Directed graphs, connected or not."""

    type: str = "directed"


class StronglyConnected(GeneralSpace):
    """Directed graphs in which every node reaches every other."""

    type: str = "strongly_connected"
    connectivity = "strong"


class WeaklyConnected(GeneralSpace):
    """Directed graphs that are connected when directions are ignored."""

    type: str = "weakly_connected"
    connectivity = "weak"


class Dag(GeneralSpace):
    """Directed acyclic graphs, connected or not."""

    type: str = "dag"
    acyclic = True


class WeaklyConnectedDag(GeneralSpace):
    """Directed acyclic graphs that are connected when directions are ignored."""

    type: str = "weakly_connected_dag"
    connectivity = "weak"
    acyclic = True


class StDag(GeneralSpace):
    """Directed acyclic graphs with one source and one sink."""

    type: str = "st_dag"
    connectivity = "weak"
    acyclic = True
    single_source_and_sink = True
