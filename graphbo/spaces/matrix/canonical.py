"""Canonical labelling by individualisation and refinement, with pruning by the automorphisms it finds."""

import numpy as np

from graphbo.arrays import Ints, compiled, compiled_allocating, int64

_KEPT_AUTOMORPHISMS = 256


@compiled
def scramble(value: int) -> int:
    """A fixed, well-mixing hash of one integer, below 2^55 so that sums of them do not overflow."""
    bits = np.uint64(value + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return int64(bits >> np.uint64(9))


@compiled
def are_twins(matrix: Ints, n: int, u: int, v: int) -> bool:
    """Whether swapping u and v leaves the matrix unchanged."""
    if matrix[u, u] != matrix[v, v] or matrix[u, v] != matrix[v, u]:
        return False
    for w in range(n):
        if w != u and w != v and (matrix[u, w] != matrix[v, w] or matrix[w, u] != matrix[w, v]):
            return False
    return True


@compiled
def _refine(matrix: Ints, n: int, colour: Ints, signature: Ints, ranks: Ints) -> int:
    """Split colours until stable; a colour is its cell's first position. Returns the first shared one."""
    while True:
        for v in range(n):
            total = 0
            for u in range(n):
                total += scramble((colour[u] << 32) + (int64(matrix[v, u]) << 16) + matrix[u, v])
            signature[v] = total
        changed, first_shared = False, n
        for v in range(n):
            below = same = 0
            for u in range(n):
                alike = colour[u] == colour[v]
                below += (colour[u] < colour[v]) | (alike & (signature[u] < signature[v]))
                same += alike & (signature[u] == signature[v])
            ranks[v] = below
            changed |= below != colour[v]
            if same > 1:
                first_shared = min(first_shared, below)
        for v in range(n):
            colour[v] = ranks[v]
        if not changed or first_shared == n:
            return first_shared


@compiled
def compare_orders(left: Ints, left_order: Ints, right: Ints, right_order: Ints, n: int) -> int:
    """Compare two matrices lexicographically, each read in its own order of nodes."""
    for i in range(n):
        for j in range(n):
            difference = left[left_order[i], left_order[j]] - right[right_order[i], right_order[j]]
            if difference:
                return difference
    return 0


@compiled
def _is_redundant(matrix: Ints, n: int, v: int, colour: Ints, path: Ints, maps: Ints, orbit: Ints) -> bool:
    """Whether an automorphism that fixes `path` takes v to a smaller node, which was tried already."""
    for u in range(v):
        if colour[u] == colour[v] and are_twins(matrix, n, u, v):
            return True
    for u in range(n):
        orbit[u] = u
    for image in maps:
        fixes_path = True
        for node in path:
            fixes_path &= image[node] == node
        if fixes_path:
            for u in range(n):
                low, high = min(orbit[u], orbit[image[u]]), max(orbit[u], orbit[image[u]])
                if low != high:
                    for w in range(n):
                        if orbit[w] == high:
                            orbit[w] = low
    return orbit[v] < v


@compiled_allocating
def canonical_order(matrix: Ints, n: int) -> Ints:
    """An order of the nodes in which isomorphic matrices read the same.

    Entries are int16 and not negative; the diagonal holds node colours. Distances refine faster than
    adjacency does, so callers pass those.
    """
    colours = np.zeros((n + 1, n), np.int64)
    state = np.zeros((9, n + 1), np.int64)
    signature, ranks, cell, path, order = state[0], state[1], state[2], state[3], state[4]
    known_orders, known_paths = state[5:7], state[7:9]  # the first leaf, and the best
    maps = np.empty((0, n), np.int64)
    for v in range(n):
        for u in range(n):
            colours[0, v] += matrix[u, u] < matrix[v, v]
    cell[0], path[0] = _refine(matrix, n, colours[0], signature, ranks), -1
    depth, leaves = 0, 0
    while depth >= 0:
        if cell[depth] == n:
            for v in range(n):
                order[colours[depth, v]] = v
            resume = depth - 1
            for k in range(2):
                sign = compare_orders(matrix, order, matrix, known_orders[k], n) if leaves else -1
                if sign == 0:
                    if len(maps) < _KEPT_AUTOMORPHISMS:
                        maps = _with_map(maps, order, known_orders[k], n)
                    # The whole branch mirrors the one that led to the known leaf.
                    resume = 0
                    while path[resume] == known_paths[k, resume]:
                        resume += 1
                    break
                if sign < 0 and (k == 1 or not leaves):
                    for v in range(n):
                        known_orders[k, v], known_paths[k, v] = order[v], path[v]
            leaves += 1
            depth = resume
            continue
        colour, v = colours[depth], path[depth] + 1
        while v < n and (
            colour[v] != cell[depth] or _is_redundant(matrix, n, v, colour, path[:depth], maps, ranks)
        ):
            v += 1
        if v == n:
            depth -= 1
            continue
        path[depth] = v
        for u in range(n):
            colours[depth + 1, u] = colour[u] + (colour[u] == colour[v] and u != v)
        depth += 1
        cell[depth], path[depth] = _refine(matrix, n, colours[depth], signature, ranks), -1
    return known_orders[1, :n]


@compiled_allocating
def _with_map(maps: Ints, order: Ints, equivalent: Ints, n: int) -> Ints:
    grown = np.empty((len(maps) + 1, n), np.int64)
    for v in range(n):
        for i in range(len(maps)):
            grown[i, v] = maps[i, v]
        grown[len(maps), order[v]] = equivalent[v]
    return grown
