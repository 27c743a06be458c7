"""Find the header of a table, and the wanted columns in it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from graphbo.component import choices
from graphbo.errors import DataError
from graphbo.tables.sheets import Cells, Sheet

_USUAL_GRAPH_COLUMNS = (("graph",), ("smiles",), ("canonical_smiles",), ("arch",), ("ops", "edges"))
_ROWS_SEARCHED = 100


class Wanted(NamedTuple):
    """Column names as the user gave them. Empty means the usual ones."""

    graph: tuple[str, ...]
    value: str | None = None
    needs_value: bool = False


class Layout(NamedTuple):
    """Where the data of a table is."""

    sheet: Sheet
    header_line: int
    """0 for a list of graphs with no header."""
    header: list[str]
    graph: tuple[int, ...]
    value: int | None = None
    trial: int | None = None


def plain_name(name: str) -> str:
    """A column name without the differences that people do not see as such."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).casefold().strip())


def find_layout(path: Path, sheets: Sequence[Sheet], wanted: Wanted) -> Layout:
    """The first row that holds every wanted column. Rows above it are titles."""
    found = [layout for sheet in sheets if (layout := _first_header(sheet, wanted))]
    if not found:
        return _headerless(path, sheets, wanted)
    if len(found) > 1 and not found[0].sheet.delimiter:
        names = ", ".join(repr(layout.sheet.name) for layout in found)
        raise DataError(f"{path}: the worksheets {names} all fit; choose one with `sheet`")
    layout = max(found, key=lambda layout: (len(layout.header), -layout.header_line))
    names_found = [plain_name(name) for name in layout.header]
    for column in (*layout.graph, layout.value, layout.trial):
        if column is not None and names_found.count(names_found[column]) > 1:
            name = layout.header[column].strip()
            raise DataError(f"{path}: line {layout.header_line}: two columns are named {name!r}; rename one")
    return layout


def _top_rows(sheet: Sheet) -> Iterator[Cells]:
    # The wrong delimiter makes good quotes look misplaced. The right one raises again when rows are read.
    with suppress(DataError):
        yield from islice((row for row in sheet.rows() if "".join(row[1]).strip()), _ROWS_SEARCHED)


def _first_header(sheet: Sheet, wanted: Wanted) -> Layout | None:
    for line, cells in _top_rows(sheet):
        names = [plain_name(cell) for cell in cells]
        graph = _graph_columns(names, wanted)
        if graph is None:
            continue
        if not wanted.needs_value:
            return Layout(sheet, line, cells, graph)
        trial = names.index("trial") if "trial" in names else None
        value = _value_column(names, wanted, taken=(*graph, trial))
        if value is not None:
            return Layout(sheet, line, cells, graph, value, None if trial == value else trial)
    return None


def _graph_columns(names: list[str], wanted: Wanted) -> tuple[int, ...] | None:
    options = [tuple(map(plain_name, wanted.graph))] if wanted.graph else _USUAL_GRAPH_COLUMNS
    for option in options:
        if all(name in names for name in option):
            return tuple(map(names.index, option))
    return None


def _value_column(names: list[str], wanted: Wanted, taken: tuple[int | None, ...]) -> int | None:
    name = plain_name(wanted.value or "value")
    if name in names:
        return names.index(name)
    others = [column for column, other in enumerate(names) if other and column not in taken]
    return others[0] if wanted.value is None and len(others) == 1 else None


def _headerless(path: Path, sheets: Sequence[Sheet], wanted: Wanted) -> Layout:
    rows = [(sheet, cells) for sheet in sheets for _, cells in _top_rows(sheet) if not is_comment(cells)]
    if not rows:
        for sheet in sheets[:1]:
            list(sheet.rows())
        raise DataError(f"{path}: the file is empty")
    named = [[cell.strip() for cell in cells if cell.strip()] for _, cells in rows]
    is_list = rows[0][0].delimiter == " " or all(len(cells) == 1 for cells in named)
    if is_list and not wanted.graph and not wanted.needs_value:
        sheet, cells = max(rows, key=lambda row: len(row[1]))
        return Layout(sheet, 0, cells, (next(column for column, cell in enumerate(cells) if cell.strip()),))
    with_graph = [cells for cells in named if _graph_columns(list(map(plain_name, cells)), wanted)]
    header = [cell[:60] for cell in max(with_graph or named, key=len)[:60]]
    if with_graph:
        key, name = "value", wanted.value
    else:
        present = set(map(plain_name, header))
        key, name = "graph", next((name for name in wanted.graph if plain_name(name) not in present), None)
    if name is not None:
        raise DataError(f"{path}: no column {name!r}; {choices(name, header)}")
    raise DataError(
        f"{path}: cannot tell which column holds the {key}s; name it with `{key}` in the config, or "
        f"--{key} for `tell`. The header seems to be: {', '.join(header)}"
    )


def is_comment(cells: list[str]) -> bool:
    """No graph starts with `#` or a Markdown fence, but a spreadsheet's `#N/A` and `#REF!` are cells."""
    return (
        bool(cells) and cells[0].startswith(("#", "```")) and not re.match(r"#(N/A|[A-Z/0]+[!?])", cells[0])
    )
