"""Terms that count pairs by the length of the shortest path between them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

from graphbo.kernels.layout import Tabulator
from graphbo.kernels.terms.base import Term, mip_counts, node_type, type_phrase
from graphbo.spaces.structure import NodeKind, Structure

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def _steps(count: int, noun: str) -> str:
    return f"{_NUMBERS[count] if count < len(_NUMBERS) else count} {noun}{'s' * (count != 1)}"


class Paths(Term):
    """Ordered pairs by (label u, label v, distance), with distance 0 for u = v."""

    name = "paths"
    size_power = 2
    needs_distances = True
    distances: ClassVar[range] = range(1000)

    def class_of(self, kind: NodeKind) -> Hashable:
        return kind.label

    def tabulate(self, table: Tabulator) -> None:
        def column(a: Hashable, b: Hashable, distance: int) -> int:
            # Without directions (a, b) and (b, a) share a column; the factor keeps the kernel's value.
            merged = not table.structure.directed and a != b
            return table.column(_key(a, b, distance, table.structure), math.sqrt(0.5) if merged else 1.0)

        if 0 in self.distances:
            table.count_nodes(lambda kind, ring: (self.class_of(kind), self.class_of(kind), 0))
        reach = range(1, min(self.distances[-1], table.max_distance) + 1)
        table.count_pairs([self.class_of(kind) for kind in table.kinds], reach, column)

    def total(self, structure: Structure, n: int) -> float:
        return n * n

    def expressions(self, block: Any, structure: Structure) -> Mapping[Hashable, Any]:
        classes = [self.class_of(kind) for kind in structure.kinds]
        reach = self.distances[-1] if self.distances[-1] < structure.diameter.high else None
        sums: dict[Hashable, Any] = defaultdict(int)
        for (a, b, distance), count in mip_counts().pair_counts(block, classes, reach).items():
            if distance in self.distances:
                sums[_key(a, b, distance, structure)] += count
        return sums

    def phrase(self, key: Any, structure: Structure) -> str:
        a, b, distance = self.class_phrase(key[0], structure), self.class_phrase(key[1], structure), key[2]
        if distance == 0:
            return f"the number of {a}"
        steps = _steps(distance, "bond" if structure.molecular else "step")
        if key[0] is None:
            return f"pairs of {a} {steps} apart"
        return f"{a} {steps} before {b}" if structure.directed else f"{a} and {b} {steps} apart"

    def class_phrase(self, name: Any, structure: Structure) -> str:
        return str(name) if name is not None else "atoms" if structure.molecular else "nodes"


def _key(a: Hashable, b: Hashable, distance: int, structure: Structure) -> Hashable:
    return (a, b, distance) if structure.directed or repr(a) <= repr(b) else (b, a, distance)


class UnlabelledPaths(Paths):
    """Ordered pairs by distance."""

    name = "unlabelled_paths"

    def class_of(self, kind: NodeKind) -> Hashable:
        return None


class TypePaths(Paths):
    """Ordered pairs by (atom type u, atom type v, distance), up to four bonds apart."""

    name = "type_paths"
    distances = range(1, 5)

    def class_of(self, kind: NodeKind) -> Hashable:
        return node_type(kind)

    def class_phrase(self, name: Any, structure: Structure) -> str:
        return type_phrase(name, structure)


class TypeBonds(TypePaths):
    """Ordered pairs of adjacent atoms by their types."""

    name = "type_bonds"
    distances = range(1, 2)


class OperationPaths(Term):
    """Ordered pairs of edges by (operation, operation, edges between them)."""

    name = "operation_paths"
    size_power = 2
    needs_distances = True

    def unfit_for(self, structure: Structure) -> str | None:
        return None if structure.positional else "it is for nasbench201 cells"

    def tabulate(self, table: Tabulator) -> None:
        gaps = range(table.structure.nodes.high - 2)
        table.count_pairs(table.edge_labels, gaps, lambda *key: table.column(key), of_edges=True)

    def total(self, structure: Structure, n: int) -> float:
        return math.comb(structure.edges.high, 2)

    def expressions(self, block: Any, structure: Structure) -> Mapping[Hashable, Any]:
        return mip_counts().operation_pair_counts(block)

    def phrase(self, key: Any, structure: Structure) -> str:
        first, second, gap = key
        return f"{first} then {second}" + (f" with {_steps(gap, 'operation')} between" if gap else "")
