"""Place a DAG in rows, with room for the edges that pass a row, in the manner of Sugiyama."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from statistics import fmean

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

Rows = list[list[Hashable]]

_SWEEPS = 4
_STARTS = 12
_ROUNDS = 40
_SMALL = 200
"""Above this many stops, a layout gets one start and fewer rounds."""
_STRAIGHTNESS = 8.0
"""How much more a bend counts in the middle of an edge than at its ends."""


class Layers:
    """`rows` hold nodes and stops from left to right. A stop is (u, v, row), where an edge passes a row."""

    def __init__(self, graph: nx.DiGraph, row_of: Mapping[Hashable, int]) -> None:
        rows: Rows = [[] for _ in range(max(row_of.values()) + 1)]
        for node in graph:
            rows[row_of[node]].append(node)
        self.routes: dict[tuple[Hashable, Hashable], list[Hashable]] = {}
        self._links = nx.DiGraph()
        self._links.add_nodes_from(graph)
        for u, v in graph.edges:
            stops = [(u, v, row) for row in range(row_of[u] + 1, row_of[v])]
            for stop in stops:
                rows[stop[2]].append(stop)
            self.routes[u, v] = [u, *stops, v]
            nx.add_path(self._links, self.routes[u, v], pull=1.0)
            nx.add_path(self._links, stops, pull=_STRAIGHTNESS)
        self.rows = self._untangled(rows)

    def centres(self, widths: Sequence[Sequence[float]], room: float) -> dict[Hashable, float]:
        """Places between 0 and `room` that keep the order and the widths, and make the edges straight."""
        packed = [np.cumsum(sizes) - np.array(sizes) / 2 for sizes in widths]
        rows = [row for row in zip(self.rows, packed, widths, strict=True) if row[0]]
        place: dict[Hashable, float] = {}
        for row, offsets, sizes in rows:
            place |= zip(row, offsets + (room - sum(sizes)) / 2, strict=True)
        links = self._links.to_undirected()
        for _ in range(_ROUNDS if len(links) <= _SMALL else 4):
            for row, offsets, sizes in rows:
                pulls = np.array([links.degree(item, "pull") for item in row]) + 0.01
                sums = [sum(link["pull"] * place[v] for v, link in links[item].items()) for item in row]
                wanted = (np.array(sums) + 0.01 * room / 2) / pulls
                shifts = isotonic_regression(wanted - offsets, weights=pulls).x
                place |= zip(row, offsets + shifts.clip(0, max(room - sum(sizes), 0)), strict=True)
        left = min(place[row[0]] - sizes[0] / 2 for row, _, sizes in rows)
        right = max(place[row[-1]] + sizes[-1] / 2 for row, _, sizes in rows)
        return {item: x + (room - left - right) / 2 for item, x in place.items()}

    def _untangled(self, rows: Rows) -> Rows:
        rng, orders = np.random.default_rng(0), []
        for _ in range(_STARTS if len(self._links) <= _SMALL else 1):
            for sweep in range(_SWEEPS):
                orders.append(rows := self._sweep(rows, downwards=sweep % 2 == 0))
            rows = [[row[i] for i in rng.permutation(len(row))] for row in rows]
        return min(orders, key=self._crossings)

    def _sweep(self, rows: Rows, downwards: bool) -> Rows:
        """Sort each row by the mean place of its neighbours in the row before."""
        before = self._links.pred if downwards else self._links.succ
        place = {item: (i + 0.5) / len(row) for row in rows for i, item in enumerate(row)}
        for row in rows if downwards else reversed(rows):
            ordered = sorted(row, key=lambda item: fmean(place[other] for other in before[item] or [item]))
            place |= {item: (i + 0.5) / len(row) for i, item in enumerate(ordered)}
        return [sorted(row, key=place.__getitem__) for row in rows]

    def _crossings(self, rows: Rows) -> int:
        total = 0
        for upper, lower in pairwise(rows):
            place = {item: i for i, item in enumerate(lower)}
            ends = np.array([i for item in upper for i in sorted(map(place.__getitem__, self._links[item]))])
            total += int(np.triu(ends[:, None] > ends).sum())
        return total
