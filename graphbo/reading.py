"""Read many graphs at once, and report all the bad ones together."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from graphbo.errors import GraphError
from graphbo.spaces.base import GraphLike, Space
from graphbo.spaces.structure import Record
from graphbo.tables import Problem, Row, refuse

_SHOWN = 20


def _read(space: Space, numbered: Iterable[tuple[int, GraphLike]]) -> tuple[list[Record], list[Problem]]:
    records, problems = [], []
    for number, graph in numbered:
        try:
            records.append(space.record(graph))
        except GraphError as error:
            problems.append(Problem(number, str(error)))
    return records, problems


def read_graphs(space: Space, graphs: Iterable[GraphLike]) -> list[Record]:
    records, problems = _read(space, enumerate(graphs))
    if len(problems) == 1 and not records:
        raise GraphError(problems[0].reason)
    if problems:
        lines = "".join(f"\n  at index {index}: {reason}" for index, reason in problems[:_SHOWN])
        raise GraphError(f"{len(problems)} of {len(problems) + len(records)} graphs cannot be read:{lines}")
    return records


def read_rows(space: Space, path: Path, rows: Sequence[Row]) -> list[Record]:
    records, problems = _read(space, ((row.line, row.text) for row in rows))
    refuse(path, problems)
    return records
