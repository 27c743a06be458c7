"""The best graphs that a compiled search has met, for Python to vet in order."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from graphbo.arrays import Floats, Ints, compiled
from graphbo.spaces import Space
from graphbo.spaces.matrix.rules import graph_of
from graphbo.spaces.matrix.sheet import Sheet
from graphbo.spaces.structure import Record

NOTHING = -1e20
"""Below every score, and above every sum that includes something forbidden."""


class Shortlist(NamedTuple):
    values: Floats
    heap: Ints
    """The entries as a binary heap, lowest value first."""
    sizes: Ints
    kinds: Ints
    edges: Ints

    @property
    def full(self) -> bool:
        return bool(self.values[self.heap[0]] > NOTHING)


def new_shortlist(length: int, n: int) -> Shortlist:
    return Shortlist(
        np.full(length, NOTHING),
        np.arange(length),
        np.zeros(length, np.int64),
        np.zeros((length, n), np.int32),
        np.zeros((length, n, n), np.int8),
    )


@compiled
def enter(shortlist: Shortlist, value: float, sheet: Sheet, n: int) -> float:
    """Put the sheet's graph in place of the lowest entry, and return the value to beat from now on."""
    values, heap = shortlist.values, shortlist.heap
    entry, position = heap[0], 0
    values[entry], shortlist.sizes[entry] = value, n
    for u in range(n):
        shortlist.kinds[entry, u] = sheet.kind[u]
        for v in range(n):
            shortlist.edges[entry, u, v] = sheet.edge[u, v]
    while 2 * position + 1 < len(heap):
        child = 2 * position + 1
        child += child + 1 < len(heap) and values[heap[child + 1]] < values[heap[child]]
        if values[heap[child]] >= value:
            break
        heap[position], position = heap[child], child
    heap[position] = entry
    return values[heap[0]]


class Vetting:
    """Reads entries into records, and applies what only Python knows: identity, and the space's own rules."""

    def __init__(self, space: Space, closed: Mapping[Hashable, Record]) -> None:
        self._space, self._closed = space, closed
        self._refused: set[bytes] = set()

    def open_entries(self, shortlists: Sequence[Shortlist]) -> Iterator[tuple[float, Record | None]]:
        """All entries from the best down, each with its record if the graph is open."""
        values = np.concatenate([shortlist.values for shortlist in shortlists])
        starts = np.cumsum([0, *(len(shortlist.values) for shortlist in shortlists)])
        for position in np.argsort(-values, kind="stable"):
            if values[position] <= NOTHING:
                return
            owner = int(np.searchsorted(starts, position, side="right")) - 1
            yield float(values[position]), self._record(shortlists[owner], position - starts[owner])

    def _record(self, shortlist: Shortlist, entry: int) -> Record | None:
        kinds, edges = shortlist.kinds[entry, : shortlist.sizes[entry]], shortlist.edges[entry]
        key = kinds.tobytes() + edges[: len(kinds), : len(kinds)].tobytes()
        if key not in self._refused:
            record = self._space.admitted(graph_of(kinds, edges, self._space.structure))
            if record is not None and record.identity not in self._closed:
                return record
            self._refused.add(key)
        return None
