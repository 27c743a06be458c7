"""Read many graphs at once: report all the bad ones together, and say what reading changed."""

from __future__ import annotations

import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from graphbo.component import brief
from graphbo.errors import GraphError
from graphbo.tables import Problem, Row, refuse

if TYPE_CHECKING:
    from graphbo.spaces.base import GraphLike, Space
    from graphbo.spaces.structure import Record

log = logging.getLogger("graphbo")

_SHOWN = 20
_CAUSES_SHOWN = 4


def _read(space: Space, numbered: Iterable[tuple[int, GraphLike]]) -> tuple[list[Record], list[Problem]]:
    records, problems = [], []
    for number, graph in numbered:
        try:
            records.append(space.record(graph))
        except GraphError as error:
            problems.append(Problem(number, str(error)))
    return records, problems


def read_graphs(space: Space, graphs: Iterable[GraphLike]) -> list[Record]:
    if not isinstance(graphs, Iterable):
        raise GraphError(f"expected a list of graphs or their texts, got {brief(graphs)}")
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


def report_results(records: Sequence[Record], repeats: Sequence[Record]) -> None:
    """`repeats` are those of the records whose graph already had a result."""
    _report(
        "results",
        records,
        repeats,
        "used for the model only",
        "kept as a further measurement of a known graph",
    )


def report_candidates(records: Sequence[Record], repeats: Sequence[Record]) -> None:
    _report("candidates", records, repeats, "left out", "merged with an earlier one")


def _report(
    noun: str, records: Sequence[Record], repeats: Sequence[Record], if_outside: str, if_repeated: str
) -> None:
    groups = defaultdict(list, {if_repeated: list(repeats)})
    for record in records:
        for note in record.notes:
            groups[note].append(record)
    causes = Counter(record.outside for record in records if record.outside)
    why = [f"{cause}: {count}" for cause, count in causes.most_common(_CAUSES_SHOWN)]
    why += ["…"] * (len(causes) > _CAUSES_SHOWN)
    groups[f"outside the space ({'; '.join(why)}), so {if_outside}"] = [r for r in records if r.outside]
    for note, group in groups.items():
        if group:
            log.warning("%s: %d of %d %s, such as %s", note, len(group), len(records), noun, group[0].text)
