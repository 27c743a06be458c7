"""The tables from which branch and bound adds up a labelling's mean, and an upper bound on its score.

A skeleton's nodes, and its edges where they have a choice of label, are *sites*. Each takes a value from its
class: a run of node kinds, or the edge labels. Two sites stand in a *relation*: their distance, and in digraphs
also the distance back.

The bound on σ is the triangle inequality, since σ is a norm of the centred features. Give every free site its
class's reference value; σ of that graph is known exactly, and each later change of one count adds at most its
own σ-length. Those lengths, times kappa, are added to the tables of the mean.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from graphbo.arrays import Floats, Ints
from graphbo.kernels.layout import Layout
from graphbo.solvers.native.model import UCB, Model
from graphbo.spaces.structure import LARGE_RING, Structure

FORBIDDEN = -1e30


class Sites(NamedTuple):
    """What a space allows at each site, whatever the score."""

    class_start: Ints
    """Node classes are degrees in molecules, and source, inner, sink with terminal labels. Edges come last."""
    reference: Ints
    """By class."""
    bond_counts: Ints
    """[kind, edge code]: how many such bonds the atom has."""
    banned: Floats
    """[value, place]: 0 or `FORBIDDEN`."""
    banned_neighbours: Floats
    """[value, value]"""
    tally_range: Floats
    """[tally, class, least or most]"""
    reads_rings: bool


class Bounds(NamedTuple):
    single: Floats
    """[value, place], as are `interior` [value] and `pair` [relation, value, value]: exact parts of the mean."""
    interior: Floats
    pair: Floats
    hopeful_single: Floats
    hopeful_interior: Floats
    hopeful_pair: Floats
    """What fixing the earlier site adds to the later one, beyond `expected`."""
    expected: Floats
    """[relation, class of the earlier site, value of the later]: counted at the later site from the start."""
    lookahead: Floats
    """[relation, class of the later site, value of the earlier]: the best case of `hopeful_pair`."""
    aromatic: Floats
    hopeful_aromatic: Floats


def compile_sites(structure: Structure, layout: Layout) -> Sites:
    kinds, values = structure.kinds, len(structure.kinds) + len(structure.edge_labels)
    if structure.molecular:
        starts = np.searchsorted([kind.degree for kind in kinds], range(structure.degree.high + 1)).tolist()
    else:
        starts = [0, 1, len(kinds) - 1] if structure.terminal_labels else [0]
    starts += [len(kinds), values]
    unsaturation = [kind.doubles + kind.triples for kind in kinds] + [0] * len(structure.edge_labels)
    runs = [range(start, end) or range(1) for start, end in pairwise(starts)]
    amounts = np.array([(*tally.amounts, *[0.0] * len(structure.edge_labels)) for tally in structure.tallies])
    ranges = [[(row[run].min(), row[run].max()) for run in runs] for row in amounts]

    bond_counts = np.zeros((len(kinds), len(structure.edge_labels) + 1), np.int64)
    banned, banned_neighbours = np.zeros((values, layout.single.shape[2])), np.zeros((values, values))
    if structure.molecular:
        bond_counts[:, 1:] = [[kind.bonds(label) for label in structure.edge_labels] for kind in kinds]
        atoms, neighbours = (
            banned[: len(kinds), : LARGE_RING + 1],
            banned_neighbours[: len(kinds), : len(kinds)],
        )
        neighbours[bond_counts @ bond_counts.T == 0] = FORBIDDEN
        for pattern in structure.exclude:
            if len(pattern.atoms) == 1:
                atoms[pattern.atoms[0]] = FORBIDDEN
            elif len(pattern.atoms) == 2 and pattern.orders.all():
                lone = np.array([kind.degree < 2 for kind in kinds])
                first, second = pattern.atoms[:, :, 0] & (lone | pattern.atoms[:, :, 3:].all(axis=2))
                neighbours[np.outer(first, second) | np.outer(second, first)] = FORBIDDEN
    ring_features = (layout.single[:, :, 3] != layout.single[:, :, 0])[layout.single[:, :, 3] >= 0].any()
    return Sites(
        np.array(starts),
        np.array([min(run, key=unsaturation.__getitem__) for run in runs]),
        bond_counts,
        banned,
        banned_neighbours,
        np.array(ranges, float).reshape(len(amounts), len(runs), 2),
        structure.molecular
        and bool(structure.include or structure.exclude or ring_features or layout.aromatic[0] >= 0),
    )


def compile_bounds(model: Model, layout: Layout, sites: Sites, n: int) -> Bounds:
    factor = model.scale / float(n) ** model.size_power
    weights = model.weights * factor
    columns = layout.pair[:, [*range(n), -1]] if layout.pair.shape[1] > n + 1 else layout.pair
    ways = 1.0 if layout.directed else 2.0
    if layout.directed:
        columns = np.concatenate([columns, columns.swapaxes(2, 3)], axis=1)
    amounts = layout.single_amount[:, :, None]
    single = (weights[layout.single] * amounts).sum(axis=0)
    interior, pair = weights[layout.interior].sum(axis=0), ways * weights[columns].sum(axis=0)
    aromatic = weights[layout.aromatic]

    sizes = np.diff(sites.class_start)
    member = np.repeat(np.eye(len(sizes)), sizes, axis=1)
    hopeful = [single + sites.banned, interior, pair, aromatic]
    first_step = np.zeros((len(pair), 1, 1))
    if model.mode == UCB:
        length, reference = _Lengths(model, factor), np.repeat(sites.reference, sizes)
        towards_reference = columns[:, :, :, sites.reference]
        first_step = ways * length(towards_reference, towards_reference[:, :, reference]).swapaxes(1, 2)
        lengths = [
            length(layout.single, layout.single[:, reference], amounts, amounts[:, reference]),
            length(layout.interior, layout.interior[:, reference]),
            ways * np.array([length(table, table[:, :, reference]) for table in columns.swapaxes(0, 1)]),
            length(layout.aromatic[None], np.full((1, 2), -1)),
        ]
        hopeful = [table + extra for table, extra in zip(hopeful, lengths, strict=True)]
    expected = (member / np.maximum(sizes, 1)[:, None]) @ hopeful[2]
    hopeful_pair = hopeful[2] - member.T @ expected
    if layout.molecular and n > 1:
        hopeful_pair[1] += sites.banned_neighbours
    runs = pairwise(sites.class_start)
    lookahead = np.stack(
        [hopeful_pair[:, :, start:end].max(axis=2, initial=FORBIDDEN) for start, end in runs], axis=1
    )
    tables = (single, interior, pair, *hopeful[:2], hopeful_pair, expected, lookahead + first_step, aromatic)
    return Bounds(*map(np.ascontiguousarray, tables), np.maximum(hopeful[3], 0.0))  # type: ignore[call-arg]


class _Lengths:
    """kappa · σ of the change from counting in one set of columns to counting in another."""

    def __init__(self, model: Model, factor: Floats) -> None:
        self._model, self._factor = model, factor

    def __call__(
        self, new: Ints, old: Ints, new_amount: Floats | float = 1.0, old_amount: Floats | float = 1.0
    ) -> Floats:
        """The first axis runs over slots, whose columns never coincide."""
        model = self._model
        added, removed = self._factor[new] * new_amount, self._factor[old] * old_amount
        norm = model.prior[new] * added * (added - 2 * removed * (new == old)) + model.prior[old] * removed**2
        projection = np.einsum("s...,s...k->...k", added, model.basis[model.basis_row[new]])
        projection -= np.einsum("s...,s...k->...k", removed, model.basis[model.basis_row[old]])
        return model.kappa * np.sqrt(np.maximum(norm.sum(axis=0) - (projection**2).sum(axis=-1), 0.0))
