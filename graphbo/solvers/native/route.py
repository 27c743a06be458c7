"""Choose between the exact search and local search, from an estimate of the space's size."""

import math
from typing import NamedTuple

import numpy as np

from graphbo.solvers.native.generation import unpack
from graphbo.solvers.native.skeletons import Census, census
from graphbo.spaces.matrix.rules import shape_of
from graphbo.spaces.structure import Structure

MAX_GENERATION_SECONDS = 300
"""On one core."""
MAX_SKELETON_BYTES = 800e6


class Estimate(NamedTuple):
    skeletons: float
    labellings: float
    """Before symmetry and, in molecules, before bonds are made to agree."""
    can_generate: bool
    seconds: float
    """Of one exact search on one core: an order of magnitude."""

    def __str__(self) -> str:
        return f"about {_rounded(self.skeletons)} skeletons and {_rounded(self.labellings)} labellings"


def _rounded(number: float) -> str:
    return (
        f"{float(f'{number:.2g}'):,.0f}"
        if number < 1e7
        else f"{number:.0e}".replace("e+", "e").replace("e0", "e")
    )


def estimate(structure: Structure, linear: bool, exponential: bool) -> Estimate:
    counted = census(shape_of(structure), structure.nodes)
    per_node = _log_labellings_per_node(structure, counted)
    labellings = {n: math.exp(min(per_node * n, 230)) for n in counted.counts}
    # Pruning leaves about this power of a skeleton's labellings to visit; fitted to timings on molecules.
    power, branch_seconds = (1.0, 1e-6) if exponential else (0.3, 2e-7) if linear else (0.7, 2e-6)
    return Estimate(
        sum(counted.counts.values()),
        sum(count * labellings[n] for n, count in counted.counts.items()),
        counted.seconds <= MAX_GENERATION_SECONDS and counted.bytes <= MAX_SKELETON_BYTES,
        sum(count * (3e-6 + branch_seconds * labellings[n] ** power) for n, count in counted.counts.items()),
    )


def _log_labellings_per_node(structure: Structure, counted: Census) -> float:
    n, per_edge = counted.example_size, math.log(len(structure.edge_labels))
    if structure.positional:
        return per_edge * (n - 1) / (2 if structure.complete else 3)
    if not len(counted.examples):
        return 0.0
    kinds_by_degree = np.bincount([kind.degree for kind in structure.kinds], minlength=n)
    distance, logs = np.zeros((n, n), np.int16), []
    for row in range(0, len(counted.examples), len(counted.examples) // 50 + 1):
        unpack(counted.examples, row, n, structure.directed, distance)
        degrees = (distance == 1).sum(axis=1)
        if structure.molecular:
            logs.append(np.log(np.maximum(kinds_by_degree[degrees], 1)).sum())
        else:
            terminals = len(structure.terminal_labels or ())
            per_label = math.log(len(structure.kinds) - terminals)
            logs.append(
                (n - terminals) * per_label + per_edge * degrees.sum() / (1 if structure.directed else 2)
            )
    return float(np.mean(logs)) / n
