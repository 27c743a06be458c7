"""Report all the bad rows of a table in one error."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from graphbo.errors import DataError

_SHOWN_IN_FULL = 50
_SHOWN_BY_LINE = 1000


class Problem(NamedTuple):
    """What is wrong on one line."""

    line: int
    reason: str


def refuse(path: Path, problems: Iterable[Problem]) -> None:
    """Raise a `DataError` that lists the problems, if there are any."""
    ordered = sorted(problems)
    if not ordered:
        return
    count = len({problem.line for problem in ordered})
    lines = [f"{path}: {count} bad {'row' if count == 1 else 'rows'}, so none of the file was used"]
    lines += [f"  line {line}: {reason}" for line, reason in ordered[:_SHOWN_IN_FULL]]
    if rest := [str(problem.line) for problem in ordered[_SHOWN_IN_FULL:]]:
        more = " and more" if len(rest) > _SHOWN_BY_LINE else ""
        lines.append(f"  also lines {', '.join(rest[:_SHOWN_BY_LINE])}{more}")
    raise DataError("\n".join(lines))
