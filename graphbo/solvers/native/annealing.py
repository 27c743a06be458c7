"""Compiled simulated annealing on a score, by moves that keep the graph valid."""

import math

import numpy as np

from graphbo.arrays import Floats, Ints, compiled_allocating
from graphbo.kernels.layout import Counts, Layout, count_features
from graphbo.solvers.native.model import Model, summarise, value_of
from graphbo.solvers.native.shortlist import Shortlist, enter
from graphbo.spaces.matrix.matching import WHOLE_GRAPH, pattern_violation
from graphbo.spaces.matrix.moves import copy_graph, is_unchanged, step
from graphbo.spaces.matrix.rules import Rules, violation_before_patterns
from graphbo.spaces.matrix.sheet import Sheet

_COOLING = 0.03
"""The last temperature over the first."""
_CALIBRATION_MOVES = 30


@compiled_allocating
def anneal(
    rules: Rules,
    layout: Layout,
    model: Model,
    sheet: Sheet,
    backup: Sheet,
    counts: Counts,
    projection: Floats,
    n: int,
    moves: int,
    heat: float,
    rng: np.random.Generator,
    shortlist: Shortlist,
    halt: Ints,
) -> None:
    """Walk from the valid graph on the sheet, and shortlist the best graphs met with distinct scores.

    The first temperature is `heat` times the mean loss of the first few moves that lose.
    """
    current, lowest_listed = -math.inf, shortlist.values[0]
    losses, losing_moves = 0.0, 0
    copy_graph(sheet, backup, n)
    for move in range(moves):
        if halt[0] and move:
            return
        size = step(rules, sheet, n, rng) if move else n
        if move and size == n and is_unchanged(sheet, backup, n):
            continue
        if violation_before_patterns(rules, sheet, size, 0.0) == 0:
            calibrating = losing_moves < _CALIBRATION_MOVES
            temperature = 0.0 if calibrating else heat * losses / losing_moves * _COOLING ** (move / moves)
            acceptable = current + temperature * math.log(1.0 - rng.random())
            in_use = count_features(layout, sheet, size, counts)
            mean, norm = summarise(model, counts, in_use, size, projection)
            for i in range(in_use):
                counts.amount[counts.used[i]] = 0.0
            needed = -math.inf if calibrating else min(acceptable, lowest_listed)
            value = value_of(model, mean, norm, projection, needed)
            if calibrating and value < current:
                losses, losing_moves = losses + current - value, losing_moves + 1
            fresh = value > lowest_listed
            for entry in range(len(shortlist.values) if fresh else 0):
                fresh &= abs(shortlist.values[entry] - value) > 1e-11
            if (fresh or value >= acceptable) and not pattern_violation(
                rules.queries, sheet, size, WHOLE_GRAPH
            ):
                if fresh:
                    lowest_listed = enter(shortlist, value, sheet, size)
                if value >= acceptable:
                    n, current = size, value
                    copy_graph(sheet, backup, n)
                    continue
        copy_graph(backup, sheet, n)
