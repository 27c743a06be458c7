"""Compiled substructure search for `Pattern`s, on whole and on partly labelled molecules."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphbo.arrays import Flags, Ints, compiled, int64
from graphbo.spaces.matrix.sheet import Sheet
from graphbo.spaces.structure import LARGE_RING, Pattern, Structure

WHOLE_GRAPH = int64(-1)


class Queries(NamedTuple):
    """Patterns end to end, those to include first.

    Beyond the real kinds stands one kind per degree for an atom that is still undecided, and beyond the
    real bonds one for an undecided bond. They match if any (include) or every (exclude) choice would.
    """

    included: int
    first_atom: Ints
    atoms: Flags
    """[atom, kind, ring class]"""
    first_bond: Ints
    """By atom: its bonds to earlier atoms."""
    partner: Ints
    """By bond: the earlier atom, counted within the pattern."""
    orders: Flags
    """[bond, sheet's edge code, in a ring]"""
    involves: Flags
    """[pattern, kind]: whether deciding on such an atom can complete a match."""


def compile_queries(structure: Structure, include: Sequence[Pattern], exclude: Sequence[Pattern]) -> Queries:
    degrees = np.array([kind.degree for kind in structure.kinds])
    width = len(degrees) + degrees.max() + 1
    atoms, orders, involves, partner, first_atom, first_bond = [], [], [], [], [0], [0]
    for number, pattern in enumerate([*include, *exclude]):
        merge = np.any if number < len(include) else np.all
        for atom, table in enumerate(pattern.atoms):
            undecided = [merge(table[degrees == degree], axis=0) for degree in range(degrees.max() + 1)]
            atoms.append(np.vstack([table, undecided]))
            for ends, allowed in zip(pattern.bonds, pattern.orders, strict=True):
                if max(ends) == atom:
                    partner.append(min(ends))
                    orders.append(np.vstack([[False, False], allowed, merge(allowed, axis=0)]))
            first_bond.append(len(partner))
        tables = np.array(atoms[first_atom[-1] :])
        newly_matched = tables[:, : len(degrees)] & ~tables[:, len(degrees) + degrees]
        involves.append(newly_matched.any(axis=(0, 2)) | ~(pattern.orders == pattern.orders[:, :1]).all())
        first_atom.append(len(atoms))
    return Queries(
        len(include),
        np.array(first_atom, np.int32),
        np.array(atoms, bool).reshape(-1, width, LARGE_RING + 1),
        np.array(first_bond, np.int32),
        np.array(partner, np.int32),
        np.array(orders, bool).reshape(-1, len(structure.edge_labels) + 2, 2),
        np.array(involves, bool).reshape(-1, len(degrees)),
    )


@compiled
def unmatched_atoms(queries: Queries, pattern: int, sheet: Sheet, n: int) -> int:
    """How many of the pattern's atoms the best partial match leaves over; 0 for a match."""
    atoms, first_bond, partner, orders = queries.atoms, queries.first_bond, queries.partner, queries.orders
    edge, kind, ring, edge_ring = sheet.edge, sheet.kind, sheet.ring, sheet.edge_ring
    neighbours, counts, work = sheet.neighbours, sheet.neighbour_count, sheet.work
    first = queries.first_atom[pattern]
    size = queries.first_atom[pattern + 1] - first
    # work[0] holds the image of each query atom, and work[1] the next candidate to try for it.
    depth = deepest = work[1, 0] = 0
    while depth >= 0:
        atom, tried = first + depth, work[1, depth]
        anchor = work[0, partner[first_bond[atom]]] if depth else 0
        if tried >= (counts[anchor] if depth else n):
            depth -= 1
            continue
        work[1, depth] += 1
        v = neighbours[anchor, tried] if depth else tried
        if kind[v] < 0 or not atoms[atom, kind[v], ring[v]]:
            continue
        fits = True
        for earlier in range(depth):
            fits &= work[0, earlier] != v
        for bond in range(first_bond[atom], first_bond[atom + 1]):
            u = work[0, partner[bond]]
            fits &= orders[bond, edge[u, v], min(edge_ring[u, v], 1)]
        if fits:
            work[0, depth] = v
            depth += 1
            if depth == size:
                return 0
            deepest, work[1, depth] = max(deepest, depth), 0
    return size - deepest


@compiled
def pattern_violation(queries: Queries, sheet: Sheet, n: int, changed_kind: int) -> int:
    """Missing atoms of included patterns plus excluded patterns found.

    Unless `changed_kind` is `WHOLE_GRAPH`, excluded patterns in which that kind has no part are skipped.
    """
    total = 0
    for pattern in range(len(queries.first_atom) - 1):
        if pattern < queries.included:
            total += unmatched_atoms(queries, pattern, sheet, n)
        elif changed_kind == WHOLE_GRAPH or queries.involves[pattern, changed_kind]:
            total += unmatched_atoms(queries, pattern, sheet, n) == 0
    return total
