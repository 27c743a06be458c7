"""The tables that a config can name, and their rows."""

import logging
import os
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field, model_validator

from graphbo.component import FilePath, Settings, brief
from graphbo.errors import DataError
from graphbo.tables.header import Layout, Wanted, find_layout, is_comment
from graphbo.tables.numbers import NumberReader
from graphbo.tables.problems import Problem, refuse
from graphbo.tables.sheets import Cells, read_sheets
from graphbo.tables.writing import unguard

logger = logging.getLogger("graphbo")

_NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none", "-", "–", "—", "\\n"}
_FAILED = {"failed", "fail"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\xad")) | {0xA0: " "}


class Row(NamedTuple):
    """One row of a table."""

    line: int
    text: str
    value: float | None = None
    trial: int | None = None
    """From the `trial` column that `graphbo ask` writes."""
    failed: bool = False
    """The value cell says `failed`."""


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError("expected the name of an encoding, such as cp1251 or shift_jis") from None
    return name


class GraphFile(Settings):
    """A table with a column of graphs, or a list with one graph a line."""

    path: FilePath
    """CSV, TSV, .xlsx, .smi or plain text, gzipped or not."""
    graph: str | Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The column of graphs, or several to join with ` | `. By default `graph`, `smiles`, `arch`, or
    `ops` and `edges`."""
    sheet: str | None = None
    """The worksheet, where more than one has these columns."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The code page of a file that is neither Unicode nor Windows-1252."""

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_path(cls, values: Any) -> Any:
        return {"path": values} if isinstance(values, str | os.PathLike) else values

    def read(self) -> list[Row]:
        """The graphs' texts. Raises one `DataError` for all bad rows."""
        layout = self._layout(Wanted(self._graph_names))
        rows = [Row(line, text) for line, cells in _body(layout) if (text := _graph_text(cells, layout))]
        if not rows:
            raise DataError(f"{self.path}: no graphs below the header")
        self._warn_of_guess(layout, rows)
        return rows

    @property
    def _graph_names(self) -> tuple[str, ...]:
        return (self.graph,) if isinstance(self.graph, str) else self.graph or ()

    def _layout(self, wanted: Wanted) -> Layout:
        sheets = read_sheets(self.path, self.encoding)
        chosen = [sheet for sheet in sheets if self.sheet is None or sheet.name.lower() == self.sheet.lower()]
        if not chosen:
            names = ", ".join(sheet.name for sheet in sheets if sheet.name) or "none"
            raise DataError(f"{self.path}: no worksheet {self.sheet!r}; it has: {names}")
        return find_layout(self.path, chosen, wanted)

    def _warn_of_guess(self, layout: Layout, rows: list[Row]) -> None:
        if layout.sheet.guessed_encoding and (row := next((r for r in rows if not r.text.isascii()), None)):
            logger.warning(
                "%s is not valid Unicode, so its encoding was guessed. If line %d is not %s, set `encoding`.",
                *(self.path, row.line, brief(row.text)),
            )


class ResultsFile(GraphFile):
    """A table of graphs and their values."""

    value: str | None = None
    """The column of values. By default `value`, or the only other column."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 leave it open."""

    def read(self) -> list[Row]:
        """The rows that have a value. Raises one `DataError` for all bad rows."""
        rows, problems = self.scan()
        refuse(self.path, problems)
        self.report_blanks(rows)
        return [row for row in rows if row.value is not None]

    def report_blanks(self, rows: list[Row]) -> None:
        """Warn of rows with no value, and refuse a table that has no others."""
        blank = [row.line for row in rows if row.value is None]
        if len(blank) == len(rows):
            raise DataError(f"{self.path}: no row has a value")
        if blank:
            message = "%s: rows skipped for lack of a value: %d, the first on line %d"
            logger.warning(message, self.path.name, len(blank), blank[0])

    def scan(self, trial_numbers: bool = False, nan_is_blank: bool = True) -> tuple[list[Row], list[Problem]]:
        """The good rows, blank ones included, and the bad rows, for a caller that checks more."""
        layout = self._layout(Wanted(self._graph_names, self.value, needs_value=True))
        body = _body(layout)
        column = [_cell(cells, layout.value) for _, cells in body]
        if nan_is_blank:
            column = ["" if cell.lower() == "nan" else cell for cell in column]
        numbers = NumberReader(column, layout.sheet.delimiter, self.decimal)
        rows, problems = [], []
        for (line, cells), value in zip(body, column, strict=True):
            text = _graph_text(cells, layout)
            try:
                _check_width(cells, layout)
                if text:
                    trial = _cell(cells, layout.trial) if trial_numbers else ""
                    rows.append(_result(line, text, value, trial, numbers))
                elif any(map(str.isdigit, value)) and not value.startswith(("(", "[")):  # Not a row of units.
                    raise ValueError(f"the value {brief(value)} has no graph")
            except ValueError as error:
                problems.append(Problem(line, str(error)))
        self._warn_of_guess(layout, rows)
        return rows, problems


def _body(layout: Layout) -> list[Cells]:
    # The header comes again where files were joined.
    header = layout.header if layout.header_line else None
    return [
        (line, cells)
        for line, cells in layout.sheet.rows()
        if line > layout.header_line and cells and cells != header and not is_comment(cells)
    ]


def _cell(cells: list[str], column: int | None) -> str:
    if column is None or column >= len(cells):
        return ""
    cell = cells[column]
    return unguard((cell if cell.isascii() else cell.translate(_INVISIBLE)).strip())


def _graph_text(cells: list[str], layout: Layout) -> str:
    parts = [_cell(cells, column) for column in layout.graph]
    return " | ".join(parts).strip() if any(parts) else ""


def _check_width(cells: list[str], layout: Layout) -> None:
    width = len(layout.header)
    if layout.sheet.delimiter != "," or len(cells) <= width or layout.value is None:
        return
    if "".join(cells[width:]).strip() or _cell(cells, layout.value + 1).isdigit():
        raise ValueError(
            f"{len(cells)} cells under a header of {width}; a cell that holds a comma, such as a number "
            "with a decimal comma, needs quotation marks"
        )


def _result(line: int, text: str, value: str, trial: str, numbers: NumberReader) -> Row:
    number = None
    if trial:
        digits = trial.replace(",", ".").removesuffix(".00").removesuffix(".0")
        if not (digits.isdecimal() and len(digits) < 16):
            raise ValueError(f"{brief(trial)} is not a trial number; clear it, or rename the `trial` column")
        number = int(digits)
    word = value.lower()
    if word in _NO_VALUE or word in _FAILED:
        return Row(line, text, None, number, word in _FAILED)
    return Row(line, text, numbers.read(value), number)
