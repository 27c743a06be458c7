"""The chemistry that has a linear form: valence, small rings, and substructures to keep or to avoid.

Every row here holds for every molecule of the space. What the rows miss, solvers enforce by rejection.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np
import pyomo.environ as pyo

from graphbo.encodings.fragments import (
    ANY_RING,
    MAX_ROWS,
    NO_RING,
    Condition,
    Fragment,
    fragments,
    ring_shy_kinds,
)
from graphbo.encodings.layout import Block, Expression, Layout, Rows, family, is_zero, variables
from graphbo.encodings.restrictions import degree, ring_count
from graphbo.encodings.rings import no_ring_below, off_rings, ring_indicators
from graphbo.spaces.structure import Label, Pattern


def add_molecule_rules(block: Block, layout: Layout) -> None:
    structure = layout.structure
    family(block, "valence", _valence(layout))
    if structure.ring_sizes and structure.ring_sizes.low > 3:
        family(block, "no_small_rings", no_ring_below(block, layout, structure.ring_sizes.low))
    if structure.exclude:
        shy = list(ring_shy_kinds(structure))
        family(block, "off_rings", (row for kinds, size in shy for row in off_rings(layout, kinds, size)))
        rows = (
            row
            for pattern in structure.exclude
            for fragment in fragments(structure, pattern)
            # `off_rings` has already said it of a single atom.
            if pattern.bonds or not fragment.atoms[0].ring
            for row in _excluded(block, layout, pattern, fragment)
        )
        family(block, "excluded", rows)
    for number, pattern in enumerate(structure.include):
        block.add_component(f"included_{number}", _embedding(layout, pattern))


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


def _excluded(block: Block, layout: Layout, pattern: Pattern, fragment: Fragment) -> Rows:
    """Wherever the fragment is placed, one of its conditions fails."""
    structure, size = layout.structure, len(fragment.atoms)
    # Each placement once, however symmetric the fragment is.
    placements = {}
    for nodes in permutations(range(layout.n), size):
        bonds = [tuple(sorted((nodes[p], nodes[q]))) for p, q in pattern.bonds]
        places = [*((v,) for v in nodes), *bonds]
        conditions = list(zip(places, (*fragment.atoms, *fragment.bonds), strict=True))
        placements[frozenset(conditions)] = conditions
        if len(placements) > MAX_ROWS and size > 2:
            return

    # An atom that may be of any kind with enough neighbours is vouched for by its bonds.
    neighbours = [sum(atom in bond for bond in pattern.bonds) for atom in range(size)]
    choosy = {
        atom
        for atom, condition in enumerate(fragment.atoms)
        for k, kind in enumerate(structure.kinds)
        if size == 1 or (k not in condition.allowed and kind.degree >= neighbours[atom])
    }

    def indicators(place: tuple[int, ...], condition: Condition, needed: bool) -> list[Expression]:
        if len(place) == 2:
            found = [_bond(layout, place[0], place[1], condition.allowed)]
        else:
            found = [layout.kinds_among(place[0], condition.allowed)] if needed else []
        if condition.ring is not None:
            on_ring = ring_indicators(block, layout, condition.ring or ANY_RING)[place]
            found.append(1 - on_ring if condition.ring == NO_RING else on_ring)
        return found

    for conditions in placements.values():
        terms = [term for i, part in enumerate(conditions) for term in indicators(*part, i in choosy)]
        if not any(map(is_zero, terms)):
            yield sum(terms) <= len(terms) - 1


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
