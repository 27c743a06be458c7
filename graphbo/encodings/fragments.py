"""Excluded patterns, split into fragments whose conditions the encoding has indicators for."""

from collections.abc import Iterator, Sequence
from itertools import compress, islice, product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from graphbo.spaces.structure import LARGE_RING, Label, Pattern, Structure

MAX_ROWS = 1600
"""A fragment or a ring test that needs more rows than this is left to rejection."""

MAX_FRAGMENTS = 8

NO_RING = 0
ANY_RING = LARGE_RING


class Condition(NamedTuple):
    """On an atom's kind or a bond's label, and on the smallest ring through it."""

    allowed: tuple[Any, ...]
    ring: int | None
    """None for no condition, `NO_RING`, or the largest size, where `ANY_RING` means any."""


class Fragment(NamedTuple):
    atoms: tuple[Condition, ...]
    bonds: tuple[Condition, ...]
    """In the order of the pattern's bonds."""

    @property
    def ignores_rings(self) -> bool:
        return all(condition.ring is None for condition in (*self.atoms, *self.bonds))


def fragments(structure: Structure, pattern: Pattern) -> list[Fragment]:
    """Fragments that each imply a match of `pattern`."""
    shape = nx.Graph(pattern.bonds)
    bridges = {frozenset(bond) for bond in nx.bridges(shape)}
    cycles = nx.minimum_cycle_basis(shape)
    sizes = range(3, largest_ring_class(structure) + 1)
    kinds = range(len(structure.kinds))

    def atom_conditions(atom: int) -> list[Condition]:
        own = [len(cycle) for cycle in cycles if atom in cycle]
        classes = [size for size in sizes if size <= min(own)] if own else [NO_RING, *sizes]
        possible = np.zeros(pattern.atoms.shape[1:], dtype=bool)
        for k, kind in enumerate(structure.kinds):
            if kind.degree >= len(shape.adj.get(atom, ())):
                possible[k, classes if kind.degree > 1 else NO_RING] = True
        rings = {None: classes, NO_RING: [NO_RING], ANY_RING: list(sizes), 4: [3, 4], 3: [3]}
        return _conditions(pattern.atoms[atom], possible, rings, kinds)

    atoms = [atom_conditions(atom) for atom in range(len(pattern.atoms))]

    def bond_conditions(bond: tuple[int, int], table: np.ndarray) -> list[Condition]:
        to_leaf = any(
            all(structure.kinds[k].degree < 2 for option in atoms[end] for k in option.allowed)
            for end in bond
        )
        possible = np.ones_like(table)
        possible[:, 0], possible[:, 1] = frozenset(bond) in bridges, bool(sizes) and not to_leaf
        return _conditions(
            table, possible, {None: [0, 1], NO_RING: [0], ANY_RING: [1]}, structure.edge_labels
        )

    bonds = [bond_conditions(bond, table) for bond, table in zip(pattern.bonds, pattern.orders, strict=True)]
    choices = islice(product(*atoms, *bonds), MAX_FRAGMENTS)
    return [Fragment(choice[: len(atoms)], choice[len(atoms) :]) for choice in choices]


def largest_ring_class(structure: Structure) -> int:
    return 0 if structure.rings and structure.rings.high == 0 else min(structure.nodes.high, LARGE_RING)


def ring_shy_kinds(structure: Structure) -> Iterator[tuple[list[int], int]]:
    """Kinds that one-atom patterns keep off every ring up to some size, with that size."""
    largest = largest_ring_class(structure)
    lone = [pattern.atoms[0] for pattern in structure.exclude if len(pattern.atoms) == 1]
    if lone and largest >= 3:
        banned = np.any(lone, axis=0)[:, 3 : largest + 1]
        up_to = np.where(banned.all(axis=1), structure.nodes.high, 2 + np.cumprod(banned, axis=1).sum(axis=1))
        up_to[[kind.degree < 2 for kind in structure.kinds]] = 0
        for size in np.unique(up_to[up_to > 2]).tolist():
            yield np.flatnonzero(up_to == size).tolist(), size


def possible_bonds(structure: Structure) -> set[tuple[int, int, Label]]:
    """The (kind, kind, bond label) that valence allows and no two-atom pattern excludes."""
    kinds = list(enumerate(structure.kinds))
    possible = {
        (k, m, label)
        for (k, first), (m, second), label in product(kinds, kinds, structure.edge_labels)
        if first.bonds(label) and second.bonds(label)
    }
    for pattern in structure.exclude:
        for fragment in fragments(structure, pattern) if len(pattern.atoms) == 2 else ():
            if fragment.ignores_rings:
                for k, m, label in product(*(part.allowed for part in (*fragment.atoms, *fragment.bonds))):
                    possible -= {(k, m, label), (m, k, label)}
    return possible


def _conditions(
    matches: np.ndarray, possible: np.ndarray, rings: dict[int | None, list[int]], names: Sequence[Any]
) -> list[Condition]:
    """Cover the possible cells of a [name, ring class] table that match, weakest ring condition first."""
    uncovered, conditions = matches & possible, []
    for ring, classes in rings.items():
        cells = np.ix_(range(len(names)), classes)
        sure = (matches | ~possible)[cells].all(axis=1) & possible[cells].any(axis=1)
        if uncovered[cells][sure].any():
            conditions.append(Condition(tuple(compress(names, sure)), ring))
            uncovered[np.ix_(sure, classes)] = False
    return conditions
