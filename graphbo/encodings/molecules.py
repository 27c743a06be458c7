"""The chemistry that has a linear form: valence, small rings, and substructures to keep or to avoid.

Every row here holds for every molecule of the space. What the rows miss, solvers enforce by rejection.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

import networkx as nx
import numpy as np
import pyomo.environ as pyo

from graphbo.encodings.counts import distance_indicators, distances_of
from graphbo.encodings.layout import Block, Expression, Layout, Rows, family, is_zero, variables
from graphbo.encodings.restrictions import degree, ring_count
from graphbo.spaces.structure import LARGE_RING, Label, Pattern, Structure

MAX_PLACEMENTS = 10_000
"""An excluded pattern with more placements than this is left to rejection."""


class Fragment(NamedTuple):
    """A pattern without its conditions on rings: the kinds of each atom, and the labels of each bond."""

    kinds: tuple[tuple[int, ...], ...]
    bonds: tuple[tuple[int, int, tuple[Label, ...]], ...]

    def indicators(self, layout: Layout, nodes: Sequence[int]) -> list[Expression]:
        """All are 1 when the fragment lies on `nodes`. Atoms that may be anything need none."""
        atoms = [
            layout.kinds_among(v, kinds)
            for v, kinds in zip(nodes, self.kinds, strict=True)
            if len(kinds) < len(layout.structure.kinds) or not self.bonds
        ]
        return atoms + [_bond(layout, nodes[p], nodes[q], labels) for p, q, labels in self.bonds]


def add_molecule_rules(block: Block, layout: Layout) -> None:
    structure = layout.structure
    family(block, "valence", _valence(layout))
    if structure.ring_sizes and structure.ring_sizes.low > 3:
        family(block, "no_small_rings", _girth(block, layout, structure.ring_sizes.low))
    if structure.exclude:
        family(
            block, "excluded", (row for pattern in structure.exclude for row in _excluded(layout, pattern))
        )
        family(block, "off_small_rings", _off_small_rings(layout))
    for number, pattern in enumerate(structure.include):
        block.add_component(f"included_{number}", _embedding(layout, pattern))


def sure_fragment(structure: Structure, pattern: Pattern) -> Fragment:
    """The part of `pattern` that matches whatever rings the rest of the molecule closes."""
    shape = nx.Graph(pattern.bonds)
    bridges = {frozenset(bond) for bond in nx.bridges(shape)}
    cycles = nx.minimum_cycle_basis(shape)
    largest = _largest_ring_class(structure)

    def ring_classes(atom: int, k: int) -> list[int]:
        own = [len(cycle) for cycle in cycles if atom in cycle]
        if own:
            return list(range(3, min(*own, LARGE_RING) + 1))
        return [0, *range(3, largest + 1)] if structure.kinds[k].degree > 1 else [0]

    kinds = tuple(
        tuple(k for k in range(len(structure.kinds)) if table[k, ring_classes(atom, k)].all())
        for atom, table in enumerate(pattern.atoms)
    )

    def labels(p: int, q: int, table: np.ndarray) -> tuple[Label, ...]:
        in_ring = [1]
        if {p, q} in bridges:
            to_leaf = any(all(structure.kinds[k].degree < 2 for k in kinds[end]) for end in (p, q))
            in_ring = [0] if to_leaf or not largest else [0, 1]
        return tuple(label for i, label in enumerate(structure.edge_labels) if table[i, in_ring].all())

    bonds = zip(pattern.bonds, pattern.orders, strict=True)
    return Fragment(kinds, tuple((p, q, labels(p, q, table)) for (p, q), table in bonds))


def _largest_ring_class(structure: Structure) -> int:
    return 0 if structure.rings and structure.rings.high == 0 else min(structure.nodes.high, LARGE_RING)


def _bond(layout: Layout, u: int, v: int, labels: Sequence[Label]) -> Expression:
    if len(labels) == len(layout.structure.edge_labels):
        return layout.A[u, v]
    return sum(layout.edge_label[u, v, label] for label in labels)


def _valence(layout: Layout) -> Rows:
    """An atom's kind states its degree and its numbers of double and triple bonds."""
    structure, nodes = layout.structure, range(layout.n)
    for v in nodes:
        for field, label in (("degree", None), ("doubles", "double"), ("triples", "triple")):
            stated = sum(getattr(kind, field) * layout.kind[v, k] for k, kind in enumerate(structure.kinds))
            if label is None:
                yield stated == degree(layout, v)
            else:
                yield stated == sum(layout.edge_label.get((u, v, label), 0) for u in nodes)


def _girth(block: Block, layout: Layout, smallest: int) -> Rows:
    """No ring has fewer than `smallest` atoms."""
    at, delta, nodes = distance_indicators(block), distances_of(layout).delta, range(layout.n)

    def apart(u: int, v: int, s: int) -> Expression:
        return at.get((min(u, v), max(u, v), s), 0)

    for (u, v), size in product(layout.pairs, range(3, min(smallest, layout.n + 1))):
        s = size // 2
        if size % 2:
            # In an odd ring, the two ends of a bond are equally far from the opposite atom.
            yield from (
                layout.A[u, v] + apart(x, u, s) + apart(x, v, s) <= 2 for x in nodes if x not in (u, v)
            )
        elif not is_zero(apart(u, v, s)):
            # In an even ring, opposite atoms are joined by two shortest paths.
            inner = sum(delta[u, v, w] for w in nodes if w not in (u, v))
            yield inner <= s - 1 + (layout.n - 1 - s) * (1 - apart(u, v, s))


def _excluded(layout: Layout, pattern: Pattern) -> Rows:
    fragment = sure_fragment(layout.structure, pattern)
    size = len(fragment.kinds)
    if math.perm(layout.n, size) > MAX_PLACEMENTS or not all(fragment.kinds):
        return
    placed = set()
    for nodes in permutations(range(layout.n), size):
        bonds = frozenset((frozenset((nodes[p], nodes[q])), labels) for p, q, labels in fragment.bonds)
        placement = (frozenset(zip(nodes, fragment.kinds, strict=True)), bonds)
        if placement not in placed:
            placed.add(placement)
            indicators = fragment.indicators(layout, nodes)
            if not any(map(is_zero, indicators)):
                yield sum(indicators) <= len(indicators) - 1


def _off_small_rings(layout: Layout) -> Rows:
    """Atoms that one-atom patterns keep off every ring of up to 2s + 1 atoms.

    Off such rings, an atom u with two neighbours is inside a shortest path from each x with d(x, u) ≤ s.
    """
    distances, nodes = distances_of(layout), range(layout.n)
    for s, kinds in _ring_shy_kinds(layout.structure):
        for u, x in permutations(nodes, 2):
            shy = layout.kinds_among(u, kinds)
            if is_zero(shy):
                continue
            passes = sum(distances.delta[x, v, u] for v in nodes if v not in (x, u))
            if 2 * s + 1 >= layout.n or s >= distances.longest[x, u]:
                yield passes >= shy + layout.A[x, x] - 1
            else:
                yield distances.d[x, u] >= 1 + s * (shy - passes)


def _ring_shy_kinds(structure: Structure) -> Iterator[tuple[int, list[int]]]:
    largest = _largest_ring_class(structure)
    lone = [pattern.atoms[0] for pattern in structure.exclude if len(pattern.atoms) == 1]
    if not lone or largest < 3:
        return
    banned = np.any(lone, axis=0)[:, 3 : largest + 1]
    reach = {}
    for k, kind in enumerate(structure.kinds):
        up_to = 2 + int(np.cumprod(banned[k]).sum())
        if kind.degree > 1 and up_to > 2:
            reach[k] = structure.nodes.high // 2 if banned[k].all() else (up_to - 1) // 2
    for s in sorted(set(reach.values())):
        yield s, [k for k in reach if reach[k] == s]


def _embedding(layout: Layout, pattern: Pattern) -> Block:
    """place[q, v] puts query atom q on node v. It names no index, so symmetry breaking stays valid."""
    structure, nodes, atoms = layout.structure, range(layout.n), range(len(pattern.atoms))
    part = pyo.Block(concrete=True)
    fits = {
        (q, v): layout.kinds_among(v, np.flatnonzero(pattern.atoms[q].any(axis=1)))
        for q in atoms
        for v in nodes
    }
    place = variables(part, "place", fits, lambda q, v: 0 if is_zero(fits[q, v]) else None)

    def bonds() -> Rows:
        for (p, q), table in zip(pattern.bonds, pattern.orders, strict=True):
            labels = [structure.edge_labels[i] for i in np.flatnonzero(table.any(axis=1))]
            for u, v in layout.pairs:
                # Nodes u and v hold at most one atom each, so one row covers both orientations.
                yield place[p, u] + place[q, u] + place[p, v] + place[q, v] <= 1 + _bond(layout, u, v, labels)

    family(part, "every_atom", (sum(place[q, v] for v in nodes) == 1 for q in atoms))
    family(part, "one_per_node", (sum(place[q, v] for q in atoms) <= layout.A[v, v] for v in nodes))
    family(part, "atoms", (place[key] <= fits[key] for key in fits))
    family(part, "bonds", bonds())
    needs_ring = not pattern.atoms[:, :, 0].any(axis=1).all() or not pattern.orders[:, :, 0].any(axis=1).all()
    family(part, "rings", [ring_count(layout) >= max(len(pattern.bonds) - len(atoms) + 1, int(needs_ring))])
    return part
