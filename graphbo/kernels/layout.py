"""The tables that say which feature each part of a graph counts towards, and the compiled count.

A *value* is a node kind or, numbered after all the kinds, an edge label.
"""

from collections.abc import Callable, Hashable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from graphbo.arrays import Floats, Ints, compiled, compiled_allocating, int64
from graphbo.kernels.aromatic import count_aromatic, list_small_rings, ring_role
from graphbo.spaces.matrix.sheet import FAR, Sheet, list_neighbours, measure_distances, measure_rings
from graphbo.spaces.structure import LARGE_RING, Label, NodeKind, Structure

NOWHERE = -1


class Layout(NamedTuple):
    """Every table holds columns, or `NOWHERE`. The first axis runs over the slots that terms added."""

    directed: bool
    molecular: bool
    positional: bool
    first_edge_value: int
    single: Ints
    """[slot, value, place]. A node's place is its ring class; an edge's is u·n + v if positional, else 0."""
    single_amount: Floats
    """[slot, value]"""
    interior: Ints
    """[slot, value]: counted once for each ordered pair with this node inside a shortest path."""
    pair: Ints
    """[slot, distance, value, value], for ordered pairs. The last distance stands for all that are further."""
    aromatic: Ints
    """The columns of five- and six-membered aromatic rings."""
    role: Ints
    """By kind: its `ring_role`."""
    bond_is_double: Ints
    """By the sheet's edge code."""


class Tabulator:
    """What a term fills in. `column` gives the column of one of the term's keys, adding it if it is new."""

    column: Callable[..., int]

    def __init__(
        self, structure: Structure, kinds: Sequence[NodeKind], edge_labels: Sequence[Label], max_distance: int
    ) -> None:
        self.structure, self.kinds, self.edge_labels, self.max_distance = (
            structure,
            kinds,
            edge_labels,
            max_distance,
        )
        self._values = len(kinds) + len(edge_labels)
        self._places = max(LARGE_RING + 1, structure.nodes.high**2 * structure.positional)
        self._single: list[Ints] = []
        self._single_amount: list[Floats] = []
        self._interior: list[Ints] = []
        self._pair: list[Ints] = []
        self._aromatic = np.full(2, NOWHERE, np.int32)

    def count_nodes(
        self, key: Callable[[NodeKind, int], Hashable], amount: Callable[[NodeKind], float] = lambda kind: 1.0
    ) -> None:
        """Count nodes by `key(kind, ring class)`; None counts nothing."""
        columns, amounts = self._new_single()
        for number, kind in enumerate(self.kinds):
            amounts[number] = amount(kind)
            in_ring = self.structure.molecular and kind.degree >= 2
            for ring in (0, *range(3, LARGE_RING + 1)) if in_ring else (0,):
                if amounts[number] and (name := key(kind, ring)) is not None:
                    columns[number, ring] = self.column(name)

    def count_edges(self, key: Callable[[int, int, Label], Hashable]) -> None:
        """Count edges by `key(u, v, label)`. Only a positional space tells u and v."""
        columns, _ = self._new_single()
        n = self.structure.nodes.high
        for u, v in combinations(range(n), 2) if self.structure.positional else [(0, 0)]:
            for number, label in enumerate(self.edge_labels, start=len(self.kinds)):
                columns[number, u * n + v] = self.column(key(u, v, label))

    def count_interiors(self, key: Callable[[NodeKind], Hashable]) -> None:
        columns = np.full(self._values, NOWHERE, np.int32)
        columns[: len(self.kinds)] = [self.column(key(kind)) for kind in self.kinds]
        self._interior.append(columns)

    def count_pairs(
        self,
        classes: Sequence[Hashable],
        distances: range,
        column: Callable[..., int],
        of_edges: bool = False,
    ) -> None:
        """Count ordered pairs of nodes, or of edges, in `column(class, class, distance)`."""
        names = list(dict.fromkeys(classes))
        members = [names.index(name) for name in classes]
        values = slice(len(self.kinds), None) if of_edges else slice(len(self.kinds))
        table = np.full((self.max_distance + 2, self._values, self._values), NOWHERE, np.int32)
        for distance in distances:
            by_class = np.array([[column(a, b, distance) for b in names] for a in names])
            table[distance, values, values] = by_class[np.ix_(members, members)]
        self._pair.append(table)

    def count_aromatic_rings(self, five: Hashable, six: Hashable) -> None:
        self._aromatic[:] = self.column(five), self.column(six)

    def layout(self) -> Layout:
        def stacked(tables: list[Ints], *shape: int) -> Ints:
            return np.array(tables, np.int32).reshape(len(tables), *shape)

        return Layout(
            self.structure.directed,
            self.structure.molecular,
            self.structure.positional,
            len(self.kinds),
            stacked(self._single, self._values, self._places),
            np.array(self._single_amount, float).reshape(-1, self._values),
            stacked(self._interior, self._values),
            stacked(self._pair, self.max_distance + 2, self._values, self._values),
            self._aromatic,
            np.array([ring_role(kind) for kind in self.kinds], np.int32),
            np.array([0, *(label == "double" for label in self.edge_labels)], np.int32),
        )

    def _new_single(self) -> tuple[Ints, Floats]:
        self._single.append(np.full((self._values, self._places), NOWHERE, np.int32))
        self._single_amount.append(np.ones(self._values))
        return self._single[-1], self._single_amount[-1]


class Counts(NamedTuple):
    """A sparse vector under construction: `amount` by column, and the columns that are in use."""

    amount: Floats
    used: Ints


def new_counts(width: int) -> Counts:
    return Counts(np.zeros(width + 1), np.zeros(width + 1, np.int32))


@compiled
def paths_through(distance: Ints, n: int, w: int) -> int:
    """The ordered pairs that have w strictly inside a shortest path."""
    total = 0
    for u in range(n):
        first = distance[u, w]
        if 0 < first < FAR:
            for v in range(n):
                total += (first + distance[w, v] == distance[u, v]) & (distance[u, v] != FAR)
            total -= 1  # v = w
    return total


@compiled
def _add(amount: Floats, used: Ints, in_use: int, column: int, more: float) -> int:
    # Not a closure: numba drops the last stores of an inlined closure as dead code.
    used[in_use] = column
    fresh = amount[column] == 0 and more != 0
    amount[column] += more
    return in_use + fresh


@compiled
def count_features(layout: Layout, sheet: Sheet, n: int, counts: Counts) -> int:
    """Add a measured sheet's counts to `counts`, and return how many columns are in use.

    The caller zeroes those columns afterwards. `NOWHERE` indexes a spare last entry that is never zero.
    """
    amount, used, kind, edge, distance = counts.amount, counts.used, sheet.kind, sheet.edge, sheet.distance
    single, single_amount, interior, pair = layout.single, layout.single_amount, layout.interior, layout.pair
    amount[NOWHERE] = 1.0
    in_use, furthest = 0, pair.shape[1] - 1

    for u in range(n):
        for slot in range(len(single)):
            in_use = _add(
                amount, used, in_use, single[slot, kind[u], sheet.ring[u]], single_amount[slot, kind[u]]
            )
        for slot in range(len(interior)):
            if sheet.neighbour_count[u] > 1:
                in_use = _add(
                    amount, used, in_use, interior[slot, kind[u]], float(paths_through(distance, n, u))
                )
        first, ways = (0, 1.0) if layout.directed else (u + 1, 2.0)
        for slot in range(len(pair)):
            for v in range(first, n):
                in_use = _add(
                    amount, used, in_use, pair[slot, min(distance[u, v], furthest), kind[u], kind[v]], ways
                )
        for v in range(n if layout.molecular else first, n):
            if not edge[u, v]:
                continue
            value = layout.first_edge_value + edge[u, v] - 1
            for slot in range(len(single)):
                in_use = _add(
                    amount, used, in_use, single[slot, value, u * n + v if layout.positional else 0], 1.0
                )
            for x in range(v if layout.positional else n, n):
                for y in range(x + 1, n):
                    for slot in range(len(pair) if edge[x, y] else 0):
                        other = layout.first_edge_value + edge[x, y] - 1
                        in_use = _add(
                            amount, used, in_use, pair[slot, min(distance[v, x], furthest), value, other], 1.0
                        )
    if layout.aromatic[0] != NOWHERE:
        fives, sixes = count_aromatic(layout.role, layout.bond_is_double, sheet, list_small_rings(sheet, n))
        in_use = _add(amount, used, in_use, layout.aromatic[0], float(fives))
        in_use = _add(amount, used, in_use, layout.aromatic[1], float(sixes))
    return in_use


@compiled_allocating
def count_many(
    layout: Layout, sheet: Sheet, counts: Counts, sizes: Ints, kinds: Ints, edge_counts: Ints, edges: Ints
) -> tuple[Floats, Ints, Ints]:
    """The CSR arrays of many graphs, given end to end; `edges` has rows (u, v, edge code)."""
    data, columns = np.empty(1024), np.empty(1024, np.int32)
    row_starts = np.zeros(len(sizes) + 1, np.int64)
    next_node = next_edge = 0
    for graph in range(len(sizes)):
        n, filled = int64(sizes[graph]), row_starts[graph]
        for u in range(n):
            sheet.kind[u] = kinds[next_node + u]
            for v in range(n):
                sheet.edge[u, v] = 0
        for row in range(next_edge, next_edge + edge_counts[graph]):
            sheet.edge[edges[row, 0], edges[row, 1]] = edges[row, 2]
            if not layout.directed:
                sheet.edge[edges[row, 1], edges[row, 0]] = edges[row, 2]
        next_node, next_edge = next_node + n, next_edge + edge_counts[graph]
        list_neighbours(sheet, n)
        measure_distances(sheet, n)
        if layout.molecular:
            measure_rings(sheet, n)
        in_use = count_features(layout, sheet, n, counts)
        if filled + in_use > len(data):
            old_data, old_columns = data, columns
            data, columns = np.empty(2 * (filled + in_use)), np.empty(2 * (filled + in_use), np.int32)
            for i in range(filled):
                data[i], columns[i] = old_data[i], old_columns[i]
        for i in range(in_use):
            column = counts.used[i]
            columns[filled + i], data[filled + i] = column, counts.amount[column]
            counts.amount[column] = 0.0
        row_starts[graph + 1] = filled + in_use
    return data[: row_starts[-1]], columns[: row_starts[-1]], row_starts
