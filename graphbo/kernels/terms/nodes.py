"""Terms that count nodes."""

from collections.abc import Hashable, Mapping
from typing import Any

from graphbo.kernels.layout import Tabulator
from graphbo.kernels.terms.base import Term, mip_counts, node_type, type_phrase
from graphbo.spaces.structure import NodeKind, Structure


class Nodes(Term):
    """Nodes by label; in molecules by atom type."""

    name = "nodes"
    size_power = 1

    def key(self, kind: NodeKind) -> Hashable:
        return node_type(kind)

    def tabulate(self, table: Tabulator) -> None:
        table.count_nodes(lambda kind, ring: self.key(kind))

    def total(self, structure: Structure, n: int) -> float:
        return n

    def expressions(self, block: Any, structure: Structure) -> Mapping[Hashable, Any]:
        return mip_counts().node_counts(block, [self.key(kind) for kind in structure.kinds])

    def phrase(self, key: Any, structure: Structure) -> str:
        return f"the number of {type_phrase(key, structure)}"


class Labels(Nodes):
    """Nodes by label, which in molecules is the element alone."""

    name = "labels"

    def key(self, kind: NodeKind) -> Hashable:
        return (kind.label,)

    def phrase(self, key: Any, structure: Structure) -> str:
        return f"the number of {'nodes' if key[0] is None else key[0]}"


class Interiors(Term):
    """By the label of w, the triples (u, v, w) with w inside a shortest path from u to v."""

    name = "interiors"
    size_power = 3
    needs_distances = True

    def tabulate(self, table: Tabulator) -> None:
        table.count_interiors(lambda kind: kind.label)

    def total(self, structure: Structure, n: int) -> float:
        return n * (n - 1) * (n - 2)

    def expressions(self, block: Any, structure: Structure) -> Mapping[Hashable, Any]:
        return mip_counts().interior_counts(block, [kind.label for kind in structure.kinds])

    def phrase(self, key: Any, structure: Structure) -> str:
        return "long shortest paths" if key is None else f"shortest paths that pass through {key}"
