"""A graph held in fixed-size arrays, and the measurements taken from it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from graphbo.arrays import Ints, compiled
from graphbo.spaces.structure import LARGE_RING

FAR = 255
"""The distance between nodes with no path."""
MOST_SMALL_RINGS_PER_NODE = 7
"""With at most 3 neighbours each, a node lies in at most 24 six-cycles and 12 five-cycles."""


class Sheet(NamedTuple):
    """Room for one graph. Routines take the number of nodes in use as a separate argument `n`."""

    edge: Ints
    """[u, v]: 0 for no edge, else 1 + the label's index. Symmetric for an undirected graph."""
    label: Ints
    kind: Ints
    neighbours: Ints
    """[v, i], ignoring directions."""
    neighbour_count: Ints
    distance: Ints
    ring: Ints
    """The ring class of each node."""
    edge_ring: Ints
    """[u, v]: the size of the smallest ring through an edge, or 0."""
    small_rings: Ints
    """[ring, position]: cycles of five or six nodes, a five-cycle ending in -1."""
    work: Ints


def new_sheet(capacity: int) -> Sheet:
    def line() -> Ints:
        return np.zeros(capacity, np.int32)

    def square() -> Ints:
        return np.zeros((capacity, capacity), np.int16)

    small_rings = np.zeros((MOST_SMALL_RINGS_PER_NODE * capacity, 6), np.int32)
    work = np.zeros((3, capacity + 6), np.int32)
    return Sheet(square(), line(), line(), square(), line(), square(), line(), square(), small_rings, work)


def draw_edges(sheet: Sheet, edges: Iterable[tuple[int, int, int]], directed: bool) -> None:
    """Replace the sheet's edges by (u, v, label index) triples."""
    sheet.edge[:] = 0
    for u, v, label in edges:
        sheet.edge[u, v] = label + 1
        if not directed:
            sheet.edge[v, u] = label + 1


@compiled
def list_neighbours(sheet: Sheet, n: int) -> None:
    edge, neighbours = sheet.edge, sheet.neighbours
    for v in range(n):
        count = 0
        for u in range(n):
            if edge[v, u] | edge[u, v]:
                neighbours[v, count] = u
                count += 1
        sheet.neighbour_count[v] = count


@compiled
def measure_distances(sheet: Sheet, n: int) -> None:
    """Breadth-first search from every node. Needs `list_neighbours`."""
    edge, neighbours, counts, distance, work = (
        sheet.edge,
        sheet.neighbours,
        sheet.neighbour_count,
        sheet.distance,
        sheet.work,
    )
    for source in range(n):
        for v in range(n):
            distance[source, v] = FAR
        distance[source, source] = 0
        work[0, 0] = source
        head, tail = 0, 1
        while head < tail:
            u = work[0, head]
            head += 1
            for i in range(counts[u]):
                v = neighbours[u, i]
                if distance[source, v] == FAR and edge[u, v]:
                    distance[source, v] = distance[source, u] + 1
                    work[0, tail] = v
                    tail += 1


@compiled
def count_components(sheet: Sheet, n: int) -> int:
    """Weakly connected components. Needs `list_neighbours`."""
    neighbours, counts, work = sheet.neighbours, sheet.neighbour_count, sheet.work
    for v in range(n):
        work[1, v] = 0
    components = 0
    for root in range(n):
        if work[1, root]:
            continue
        components += 1
        work[1, root], work[0, 0], top = 1, root, 1
        while top:
            top -= 1
            u = work[0, top]
            for i in range(counts[u]):
                v = neighbours[u, i]
                if not work[1, v]:
                    work[1, v], work[0, top] = 1, v
                    top += 1
    return components


@compiled
def measure_rings(sheet: Sheet, n: int) -> None:
    """Fill `edge_ring` and `ring` of an undirected graph. Needs `list_neighbours`."""
    neighbours, counts, work, edge_ring, ring = (
        sheet.neighbours,
        sheet.neighbour_count,
        sheet.work,
        sheet.edge_ring,
        sheet.ring,
    )
    # Peel off the trees first: work[2] ends as the degree within the part that has cycles.
    top = 0
    for v in range(n):
        ring[v] = 0
        work[2, v] = counts[v]
        for i in range(counts[v]):
            edge_ring[v, neighbours[v, i]] = 0
        if counts[v] == 1:
            work[0, top] = v
            top += 1
    while top:
        top -= 1
        u = work[0, top]
        for i in range(counts[u]):
            v = neighbours[u, i]
            work[2, v] -= 1
            if work[2, v] == 1:
                work[0, top] = v
                top += 1
    for source in range(n):
        for i in range(counts[source]):
            target = neighbours[source, i]
            if target < source or work[2, source] < 2 or work[2, target] < 2:
                continue
            for v in range(n):
                work[1, v] = 0
            work[1, source], work[0, 0] = 1, source
            head, tail = 0, 1
            while head < tail and not work[1, target]:
                u = work[0, head]
                head += 1
                for j in range(counts[u]):
                    v = neighbours[u, j]
                    if not work[1, v] and work[2, v] >= 2 and (u != source or v != target):
                        work[1, v], work[0, tail] = work[1, u] + 1, v
                        tail += 1
            size = work[1, target]
            edge_ring[source, target] = edge_ring[target, source] = size
            if size:
                ring_class = min(size, LARGE_RING)
                ring[source] = min(ring[source], ring_class) if ring[source] else ring_class
                ring[target] = min(ring[target], ring_class) if ring[target] else ring_class
