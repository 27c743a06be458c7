"""A space's skeletons: how many there are, and generating them level by level."""

import logging
import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from graphbo.arrays import Flags
from graphbo.component import Range
from graphbo.solvers.native import cache
from graphbo.solvers.native.generation import Skeletons, grow, positional_skeletons, row_length, single_node
from graphbo.solvers.native.threads import Crew, core_count
from graphbo.spaces.matrix.rules import Shape
from graphbo.spaces.matrix.sheet import new_sheet

log = logging.getLogger("graphbo")

_PARENTS_PER_TASK = 512
_PATTERNS_PER_TASK = 1 << 14
_PROBE_WORK = 1.5e6
_SECONDS_PER_WORK = 6e-8
_ANNOUNCED_FROM = 5_000


class Level(NamedTuple):
    """The graphs of one size that larger skeletons grow from."""

    n: int
    graphs: Skeletons
    valid: Flags
    work: int


class Census(NamedTuple):
    """What generating a space's skeletons would take. Counted for small sizes, and extrapolated beyond."""

    counts: dict[int, float]
    seconds: float
    """On one core."""
    bytes: float
    example_size: int
    examples: Skeletons
    """Skeletons of the largest size that was counted."""


@lru_cache(maxsize=32)
def census(shape: Shape, nodes: Range) -> Census:
    if shape.positional:
        n = nodes.high
        patterns = 2.0 ** math.comb(n, 2)
        count = 1.0 if shape.edges[0] else patterns / 2
        return Census(
            {n: count},
            0.0 if shape.edges[0] else patterns * 1e-6,
            count * n * n,
            n,
            np.zeros((0, n * n), np.uint8),
        )
    totals, works, counts = [1.0, 1.0], [1.0, 1.0], {}
    example_size, examples, share = 1, np.zeros((0, 0), np.uint8), 1.0
    for level in _levels(shape, nodes.high, last_only_valid=False):
        totals.append(float(len(level.graphs)))
        works.append(max(float(level.work), 1.0))
        counts[level.n] = float(level.valid.sum())
        if counts[level.n]:
            example_size, examples, share = level.n, level.graphs[level.valid], float(level.valid.mean())
        if level.n >= 4 and _next_in_series(works) > _PROBE_WORK:
            break
    for n in range(len(counts) + 1, nodes.high + 1):
        totals.append(_next_in_series(totals))
        works.append(_next_in_series(works))
        counts[n] = totals[-1] * share
    counts = {n: count for n, count in counts.items() if nodes.holds(n)}
    size = sum(count * row_length(n, shape.directed) for n, count in counts.items())
    size = max(size, totals[-2] * row_length(nodes.high, shape.directed))
    return Census(counts, sum(works) * _SECONDS_PER_WORK, size, example_size, examples)


def _next_in_series(series: list[float]) -> float:
    """Continue the ratio of the last two, and its growth if it is growing."""
    third, second, last = (max(value, 1.0) for value in series[-3:])
    ratio = last / second
    return min(series[-1] * ratio * max(ratio / (second / third), 1.0), 1e100)


def skeletons_of(shape: Shape, nodes: Range) -> dict[int, Skeletons]:
    """By size, from the disk cache where it has them."""
    sizes = range(nodes.low, nodes.high + 1)
    found = {n: rows for n in sizes if (rows := cache.load(shape, n)) is not None}
    missing = [n for n in sizes if n not in found]
    if missing and shape.positional:
        found[nodes.high] = _positional(shape, nodes.high)
    elif missing:
        for level in _levels(shape, missing[-1], last_only_valid=True):
            if level.n in missing:
                found[level.n] = level.graphs if level.valid.all() else level.graphs[level.valid]
    for n in missing:
        cache.store(shape, n, found[n])
    return {n: found[n] for n in sizes if len(found[n])}


def _levels(shape: Shape, largest: int, last_only_valid: bool) -> Iterator[Level]:
    level = Level(1, *single_node(shape, new_sheet(1)), 0)
    yield level
    with Crew() as crew:
        while level.n < largest:
            only_valid = last_only_valid and level.n + 1 == largest
            starts = range(0, max(len(level.graphs), 1), _PARENTS_PER_TASK)
            tasks = [partial(_children, shape, level, start, only_valid) for start in starts]
            parts, batch = [], max(len(tasks) // 20, 2 * core_count())
            for first in range(0, len(tasks), batch):
                if last_only_valid and len(level.graphs) >= _ANNOUNCED_FROM:
                    log.info(
                        "generating the skeletons with %d nodes, once: %d%%",
                        level.n + 1,
                        100 * first // len(tasks),
                    )
                parts += crew.run(tasks[first : first + batch])
            graphs, valid, work = zip(*parts, strict=True)
            level = Level(level.n + 1, np.concatenate(graphs), np.concatenate(valid), sum(work))
            del parts, graphs
            yield level


def _children(shape: Shape, level: Level, start: int, only_valid: bool) -> tuple[Skeletons, Flags, int]:
    parents, n = level.graphs[start : start + _PARENTS_PER_TASK], level.n + 1
    room = 64 * _PARENTS_PER_TASK
    while True:
        children, valid = np.empty((room, row_length(n, shape.directed)), np.uint8), np.empty(room, bool)
        count, work = grow(shape, parents, level.n, only_valid, new_sheet(n), children, valid)
        if count >= 0:
            return children[:count].copy(), valid[:count].copy(), work
        room *= 8


def _positional(shape: Shape, n: int) -> Skeletons:
    end = 1 << math.comb(n, 2)
    if shape.edges[0]:  # every edge is present
        return np.where(np.tri(n, k=-1), 255, 1 - np.eye(n)).astype(np.uint8).reshape(1, -1)

    def task(first: int) -> Skeletons:
        rows = np.empty((min(_PATTERNS_PER_TASK, end - first), n * n), np.uint8)
        return rows[: positional_skeletons(shape, n, first, new_sheet(n), rows)].copy()

    with Crew() as crew:
        return np.concatenate(crew.run([partial(task, first) for first in range(0, end, _PATTERNS_PER_TASK)]))
