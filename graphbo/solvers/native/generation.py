"""Generate skeletons without isomorphic copies, by canonical augmentation (McKay, 1998).

A skeleton is stored as its distances, one byte each: the upper triangle, or the whole matrix if directed.
Each graph is grown from the one that is left when its canonical removable node is taken away. A node is
removable if the rest stays connected or, in an acyclic space, if it is a sink.
"""

import numpy as np
from numpy.typing import NDArray

from graphbo.arrays import Flags, Ints, compiled, compiled_allocating, int64
from graphbo.spaces.matrix.canonical import are_twins, canonical_order, compare_orders, scramble
from graphbo.spaces.matrix.rules import Shape, shape_violation
from graphbo.spaces.matrix.sheet import FAR, Sheet, list_neighbours

Skeletons = NDArray[np.uint8]

_INTO_NEW, _OUT_OF_NEW = 1, 2
_WORK_PER_CHILD = 40
"""What measuring a child costs, in units of one rejected choice of edges."""


@compiled
def row_length(n: int, directed: bool) -> int:
    return n * n if directed else n * (n - 1) // 2


@compiled
def unpack(skeletons: Skeletons, row: int, n: int, directed: bool, distance: Ints) -> None:
    position = 0
    for u in range(n):
        distance[u, u] = 0
        for v in range(0 if directed else u + 1, n):
            distance[u, v] = skeletons[row, position]
            if not directed:
                distance[v, u] = skeletons[row, position]
            position += 1


@compiled
def _pack(distance: Ints, order: Ints, n: int, directed: bool, skeletons: Skeletons, row: int) -> int:
    """Store a skeleton, and return a hash of it."""
    position = digest = 0
    for i in range(n):
        for j in range(0 if directed else i + 1, n):
            skeletons[row, position] = distance[order[i], order[j]] if i != j else 0
            digest = digest * 1_000_003 + int64(skeletons[row, position])
            position += 1
    return digest


@compiled
def _is_valid(shape: Shape, distance: Ints, n: int, sheet: Sheet) -> bool:
    edge = sheet.edge
    for u in range(n):
        for v in range(n):
            edge[u, v] = distance[u, v] == 1
    list_neighbours(sheet, n)
    return shape_violation(shape, sheet, n, 0.0) == 0


@compiled
def _is_removable(shape: Shape, distance: Ints, n: int, v: int, scratch: Ints) -> bool:
    if shape.acyclic:
        is_sink = True
        for u in range(n):
            is_sink &= distance[v, u] != 1
        return is_sink
    if not shape.connected or n <= 2:
        return True
    for u in range(n):
        scratch[0, u] = u == v
    root = 1 if v == 0 else 0
    scratch[0, root], scratch[1, 0], reached, head = 1, root, 1, 0
    while head < reached:
        u = scratch[1, head]
        head += 1
        for w in range(n):
            if not scratch[0, w] and (distance[u, w] == 1 or distance[w, u] == 1):
                scratch[0, w], scratch[1, reached] = 1, w
                reached += 1
    return reached == n - 1


@compiled
def _extend(parent: Ints, m: int, links: Ints, child: Ints) -> None:
    """The distances after adding node m with these links."""
    child[m, m] = 0
    for u in range(m):
        to_new = from_new = FAR
        for v in range(m):
            if links[v] & _INTO_NEW:
                to_new = min(to_new, parent[u, v] + 1)
            if links[v] & _OUT_OF_NEW:
                from_new = min(from_new, parent[v, u] + 1)
        child[u, m], child[m, u] = to_new, from_new
    for u in range(m):
        for v in range(m):
            child[u, v] = min(parent[u, v], child[u, m] + child[m, v])


@compiled_allocating
def _order_if_canonical(shape: Shape, child: Ints, n: int, degree: Ints, scratch: Ints, rival: Ints) -> Ints:
    """An order of the nodes, or an empty one if the last node is not the canonical one to remove."""
    new, ties = n - 1, 0
    profile, tied = scratch[2], scratch[3]
    for v in range(new, -1, -1):
        if degree[v] > degree[new]:
            continue
        profile[v] = 0
        for u in range(n):
            profile[v] += scramble((int64(child[v, u]) << 8) + child[u, v])
        ahead = degree[v] < degree[new] or profile[v] < profile[new]
        if v != new and (ahead or profile[v] == profile[new]) and _is_removable(shape, child, n, v, scratch):
            if ahead:
                return tied[:0]
            if not are_twins(child, n, v, new):
                tied[ties] = v
                ties += 1
    child[new, new] = 1
    order = canonical_order(child, n)
    for i in range(ties):
        for u in range(n):
            for v in range(n):
                rival[u, v] = child[u, v] if u != v else u == tied[i]
        if compare_orders(rival, canonical_order(rival, n), child, order, n) < 0:
            return tied[:0]
    child[new, new] = 0
    # Central nodes first: they have the fewest labels to choose from, and constrain the most.
    for v in range(n):
        profile[v] = 0
        for u in range(n):
            profile[v] += min(child[v, u], child[u, v], n)
    for i in range(1, n):
        while i and profile[order[i]] < profile[order[i - 1]]:
            order[i], order[i - 1] = order[i - 1], order[i]
            i -= 1
    return order


@compiled
def _closes_small_ring(shape: Shape, parent: Ints, m: int, links: Ints) -> bool:
    small = False
    for u in range(m):
        for v in range(u if links[u] else 0):
            small |= links[v] != 0 and parent[u, v] + 2 < shape.ring_sizes[0]
    return small


@compiled_allocating
def grow(
    shape: Shape,
    parents: Skeletons,
    m: int,
    only_valid: bool,
    sheet: Sheet,
    children: Skeletons,
    valid: Flags,
) -> tuple[int, int]:
    """Fill `children` with the graphs of m + 1 nodes that these parents are canonical for.

    Graphs that only larger skeletons need are included and marked not valid, unless `only_valid`.
    Returns the number of children, or -1 if they do not fit, and the work done.
    """
    n, directed = m + 1, shape.directed
    matrices, scratch = np.zeros((3, n, n), np.int16), np.zeros((8, n), np.int64)
    parent, child, rival = matrices[0], matrices[1], matrices[2]
    links, old_degree, degree, removable = scratch[4], scratch[5], scratch[6], scratch[7]
    digests = np.zeros(len(children), np.int64)
    stride, last_link = (1, 1) if shape.acyclic else (1, 3) if directed else (3, 3)
    connected = shape.single_source_and_sink if shape.acyclic else shape.connected
    count = work = 0
    for row in range(len(parents)):
        unpack(parents, row, m, directed, parent)
        edges = 0
        for v in range(m):
            old_degree[v] = 0
            for u in range(m):
                old_degree[v] += (parent[v, u] == 1) + (directed and parent[u, v] == 1)
            degree[v], edges = old_degree[v], edges + old_degree[v]
            removable[v] = _is_removable(shape, parent, m, v, scratch)
        budget = min(shape.degree[1], shape.edges[1] - edges // 2, shape.rings[1] + m - edges // 2)
        degree[m], first_sibling, position = 0, count, 0
        while position < m:
            work += 1
            hopeless = connected and degree[m] == 0
            for v in range(m):
                hopeless |= removable[v] and not links[v] and degree[v] < degree[m]
            if not hopeless and not (shape.ring_sizes[0] > 3 and _closes_small_ring(shape, parent, m, links)):
                work += _WORK_PER_CHILD
                _extend(parent, m, links, child)
                order = _order_if_canonical(shape, child, n, degree, scratch, rival)
                if len(order):
                    if count == len(children):
                        return -1, work
                    digests[count] = _pack(child, order, n, directed, children, count)
                    repeated = False
                    for sibling in range(first_sibling, count):
                        if digests[sibling] == digests[count]:
                            same = True
                            for i in range(children.shape[1]):
                                same &= children[sibling, i] == children[count, i]
                            repeated |= same
                    if not repeated:
                        valid[count] = _is_valid(shape, child, n, sheet)
                        count += valid[count] or not only_valid
            # The next choice of links that keeps within the degrees, like an odometer.
            position = 0
            while position < m:
                degree[m] -= degree[position] - old_degree[position]
                links[position] += stride
                added = 2 if directed and links[position] == 3 else 1
                fits = degree[m] + added <= budget and old_degree[position] + added <= shape.degree[1]
                if links[position] <= last_link and fits:
                    degree[m], degree[position] = degree[m] + added, old_degree[position] + added
                    break
                links[position], degree[position] = 0, old_degree[position]
                position += 1
    return count, work


@compiled_allocating
def positional_skeletons(shape: Shape, n: int, first: int, sheet: Sheet, skeletons: Skeletons) -> int:
    """Of the edge sets whose bit patterns count up from `first`, those without dead edges."""
    count, order = 0, np.arange(n)
    for pattern in range(first, first + len(skeletons)):
        for v in range(n):
            for u in range(v):
                sheet.edge[u, v] = (pattern >> (v * (v - 1) // 2 + u)) & 1
        list_neighbours(sheet, n)
        if shape_violation(shape, sheet, n, 0.0) == 0:
            _pack(sheet.distance, order, n, shape.directed, skeletons, count)
            count += 1
    return count


def single_node(shape: Shape, sheet: Sheet) -> tuple[Skeletons, Flags]:
    """The graph that all others grow from, and whether it is valid itself."""
    valid = _is_valid(shape, np.zeros((1, 1), np.int16), 1, sheet)
    return np.zeros((1, int(shape.directed)), np.uint8), np.array([valid])
