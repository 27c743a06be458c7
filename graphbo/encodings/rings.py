"""Rings in molecules: the shortest allowed, and indicators of the atoms and bonds that lie on one."""

import math
from itertools import permutations, product

import pyomo.environ as pyo

from graphbo.encodings.counts import distance_indicators, distances_of
from graphbo.encodings.fragments import ANY_RING, MAX_ROWS
from graphbo.encodings.layout import (
    Block,
    Expression,
    Layout,
    Rows,
    Table,
    family,
    is_zero,
    mirrored,
    once,
    variables,
)


def no_ring_below(block: Block, layout: Layout, smallest: int) -> Rows:
    """No ring has fewer than `smallest` atoms."""
    at, delta, nodes = distance_indicators(block), distances_of(layout).delta, range(layout.n)

    def apart(u: int, v: int, s: int) -> Expression:
        return at.get((min(u, v), max(u, v), s), 0)

    for (u, v), size in product(layout.pairs, range(3, min(smallest, layout.n + 1))):
        s = size // 2
        if size % 2:
            # In an odd ring, the two ends of a bond are equally far from the opposite atom.
            for x in nodes:
                if x not in (u, v):
                    yield layout.A[u, v] + apart(x, u, s) + apart(x, v, s) <= 2
        elif not is_zero(apart(u, v, s)):
            # In an even ring, opposite atoms are joined by two shortest paths.
            inner = sum(delta[u, v, w] for w in nodes if w not in (u, v))
            yield inner <= s - 1 + (layout.n - 1 - s) * (1 - apart(u, v, s))


def off_rings(layout: Layout, kinds: list[int], largest: int) -> Rows:
    """Atoms of these kinds, which have two neighbours or more, lie on no ring of up to `largest` atoms.

    Off rings of up to 2s + 1 atoms, u is inside a shortest path from each x with d(x, u) ≤ s.
    """
    distances, nodes, s = distances_of(layout), range(layout.n), (largest - 1) // 2
    for u, x in permutations(nodes, 2):
        shy = layout.kinds_among(u, kinds)
        passes = sum(distances.delta[x, v, u] for v in nodes if v not in (x, u))
        if largest >= layout.n or s >= distances.longest[x, u]:
            yield passes >= shy + layout.A[x, x] - 1
        else:
            yield distances.d[x, u] >= 1 + s * (shy - passes)


def ring_indicators(block: Block, layout: Layout, largest: int) -> Table:
    """{(u, v) or (v,): 1 if the bond or the atom lies on a ring of up to `largest` atoms}

    The true values always satisfy the rows. On large molecules other values may too, which only leaves
    more to rejection.
    """
    nodes = range(layout.n)

    def build(part: Block) -> Table:
        keys = [*layout.pairs, *((v,) for v in nodes)]
        bonds = mirrored(variables(part, "bond", layout.pairs, domain=pyo.UnitInterval))
        atoms = variables(part, "atom", keys[len(layout.pairs) :], domain=pyo.UnitInterval)
        closing = _any_ring(layout, bonds) if largest == ANY_RING else _short_rings(layout, bonds, largest)
        family(part, "closed", closing)
        family(part, "atoms", (atoms[u,] >= bonds[u, v] for u, v in bonds))
        if largest == ANY_RING:
            leaving = {u: sum(bonds[u, v] for v in nodes if v != u) for u in nodes}
            family(part, "present", (bonds[pair] <= layout.A[pair] for pair in layout.pairs))
            family(part, "continued", (leaving[u] >= 2 * atoms[u,] for u in nodes))
        return bonds | atoms

    return once(block, "rings", largest, build)


def _short_rings(layout: Layout, bonds: Table, largest: int) -> Rows:
    for size in range(3, largest + 1):
        if math.perm(layout.n, size) // 2 <= MAX_ROWS or size == 3:
            for u, *path, v in permutations(range(layout.n), size):
                if u < v:
                    ring = zip([u, *path, v], [*path, v, u], strict=True)
                    yield bonds[u, v] >= sum(layout.A[bond] for bond in ring) - size + 1


def _any_ring(layout: Layout, bonds: Table) -> Rows:
    A, delta = layout.A, distances_of(layout).delta
    for u, v, x in permutations(range(layout.n), 3):
        if u < v:
            # An odd ring: x is as far from u as from v.
            yield bonds[u, v] >= A[u, v] + A[x, x] - 1 - delta[x, v, u] - delta[x, u, v]
    if math.perm(layout.n, 4) // 2 <= MAX_ROWS:
        for u, v, w, x in permutations(range(layout.n), 4):
            if u < v:
                # An even ring: shortest paths from x enter v through u and through w.
                yield bonds[u, v] >= A[u, v] + delta[x, v, u] + A[w, v] + delta[x, v, w] - 3
