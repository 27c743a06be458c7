"""Write CSV that a spreadsheet cannot take for formulas."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")


def write_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write numbers in full, None as a blank, and text on one line."""
    plain = csv.writer(stream, lineterminator="\n")
    plain.writerow(header)
    plain.writerows([_guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)


def _guard(text: str) -> str:
    text = re.sub(r"[\t\r\n]+", " ", text)
    # Where the semicolon is the delimiter, a spreadsheet starts a new cell after each one.
    return ";".join(f"'{part}" if _FORMULA.match(part.lstrip(' "')) else part for part in text.split(";"))


def unguard(cell: str) -> str:
    """Take off the apostrophe that `write_csv` puts before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
