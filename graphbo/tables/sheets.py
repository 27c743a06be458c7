"""Split a file into cells, in each way that it might be meant."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from graphbo import limits
from graphbo.errors import DataError
from graphbo.tables.decoding import decode, read_bytes

Cells = tuple[int, list[str]]
"""A line number and the cells on that line."""

_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_SPACE_AFTER_QUOTE = re.compile(r'" +(?=[,;\t]|$)', re.MULTILINE)
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    """One worksheet of a workbook, or a text file split at one delimiter."""

    rows: Callable[[], Iterator[Cells]]
    delimiter: str = ""
    """Empty for a worksheet."""
    name: str = ""
    guessed_encoding: bool = False


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The ways to read a file. The header decides between them."""
    content = read_bytes(path, limits.MAX_TABLE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content, path)
    if content.startswith(_OLD_EXCEL):
        raise DataError(f"{path}: an old or password-protected Excel file; save it as plain .xlsx or CSV")
    text, guessed = decode(content, path, encoding)
    if text.count("\n") > limits.MAX_TABLE_ROWS:
        raise _too_many_rows(path)
    if ".smi" in (suffix.lower() for suffix in path.suffixes):
        return [Sheet(partial(_words, text), " ", "", guessed)]
    delimiters = ",;\t"
    if declared := _DECLARED_DELIMITER.match(text):
        delimiters, text = declared[1], text[declared.end() :]
    if '" ' in text:
        text = _SPACE_AFTER_QUOTE.sub('"', text)
    return [Sheet(partial(_split, text, delimiter, path), delimiter, "", guessed) for delimiter in delimiters]


def _too_many_rows(path: Path) -> DataError:
    return DataError(f"{path}: more than the limit of {limits.MAX_TABLE_ROWS:,} rows")


def _words(text: str) -> Iterator[Cells]:
    return enumerate((line.split() for line in text.split("\n")), start=1)


def _split(text: str, delimiter: str, path: Path) -> Iterator[Cells]:
    # Without `strict`, a quote that is never closed would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"{path}: line {line}: a quotation mark is out of place, or a cell is too long ({error})"
        ) from None


def _worksheets(content: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_TABLE_BYTES:
                raise DataError(f"{path}: larger than the limit of {limits.MAX_TABLE_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            tables = {sheet.title: _cells(sheet, formulas[sheet.title], path) for sheet in values.worksheets}
    except DataError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise DataError(f"{path}: not a readable .xlsx workbook ({error}); save it as .xlsx or CSV") from None
    return [Sheet(rows.__iter__, name=name) for name, rows in tables.items()]


def _cells(values: Any, formulas: Any, path: Path) -> list[Cells]:
    # Some programs record the size of a sheet wrongly.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = []
    for line, (computed, typed) in enumerate(zip(values.values, formulas.values, strict=True), start=1):
        if line > limits.MAX_TABLE_ROWS:
            raise _too_many_rows(path)
        # A formula that was never calculated must not pass for a blank.
        cells = (formula if value is None else value for value, formula in zip(computed, typed, strict=True))
        rows.append((line, [_cell_text(cell) for cell in cells]))
    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # The exponent keeps 1.234 from looking like a thousand.
        return f"{value!r}e0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)
    return "" if value is None else str(value)
