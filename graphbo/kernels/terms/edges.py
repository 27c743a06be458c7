"""The term that counts edges."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

from graphbo.kernels.layout import Tabulator
from graphbo.kernels.terms.base import Term, mip_counts
from graphbo.spaces.structure import Label, NodeKind, Structure


class Edges(Term):
    """Edges by label, and by position where nodes have fixed positions."""

    name = "edges"
    size_power = 2

    def tabulate(self, table: Tabulator) -> None:
        if not table.structure.molecular:
            table.count_edges(partial(_key, table.structure))
            return
        # Half a bond at each end: a molecule's features then follow from its atoms' kinds alone.
        for label in table.edge_labels:
            table.count_nodes(partial(_bond_key, label), partial(_half_bonds, label))

    def total(self, structure: Structure, n: int) -> float:
        return min(structure.edges.high, n * (n - 1))

    def expressions(self, block: Any, structure: Structure) -> Mapping[Hashable, Any]:
        sums: dict[Hashable, Any] = defaultdict(int)
        for edge, present in mip_counts().edge_counts(block).items():
            sums[_key(structure, *edge)] += present
        return sums

    def phrase(self, key: Any, structure: Structure) -> str:
        if structure.positional:
            return f"{key[2]} from node {key[0]} to node {key[1]}"
        noun = "bonds" if structure.molecular else "edges"
        return f"the number of {noun}" if key[0] is None else f"the number of {key[0]} {noun}"


def _key(structure: Structure, u: int, v: int, label: Label) -> Hashable:
    return (u, v, label) if structure.positional else (label,)


def _bond_key(label: Label, kind: NodeKind, ring: int) -> Hashable:
    return (label,)


def _half_bonds(label: Label, kind: NodeKind) -> float:
    return kind.bonds(label) / 2
