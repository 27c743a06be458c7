"""Read a column of numbers, whichever decimal mark it uses."""

import math
import re
from collections.abc import Iterable

from graphbo.component import brief

_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
_UNGROUPED = re.compile(rf"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+){_EXPONENT}")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9][0-9]{0,2}(?P<group>[., '])[0-9]{3}(?:(?P=group)[0-9]{3})*)"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<fraction>[0-9]*))?"
)
_TYPOGRAPHY = str.maketrans("−–’\xa0\u202f\u2009０１２３４５６７８９．，＋－", "--'   0123456789.,+-")
_OTHER_MARK = {".": ",", ",": "."}


class NumberReader:
    """Reads the cells of one column. `1,234` and `1.234` take their meaning from the other cells."""

    def __init__(self, cells: Iterable[str], delimiter: str, decimal: str | None = None) -> None:
        self._declared = decimal
        self._marks = {decimal} if decimal else {_proven_mark(cell) for cell in cells} - {None}
        self._delimiter = delimiter

    def read(self, cell: str) -> float:
        """The finite number in `cell`. Raises `ValueError` with the reason."""
        text = _plain(cell)
        if _EITHER_WAY.fullmatch(text):
            text = self._settle(text)
        elif _UNGROUPED.fullmatch(text):
            text = text.replace(",", ".")
        elif grouped := _GROUPED.fullmatch(text):
            text = f"{grouped['whole'].replace(grouped['group'], '')}.{grouped['fraction'] or 0}"
        else:
            raise ValueError(f"{brief(cell)} is not a number{_advice(text)}")
        if not math.isfinite(value := float(text)):
            raise ValueError(f"{brief(cell)} is too large")
        return value

    def _settle(self, text: str) -> str:
        mark = text[-4]
        as_decimal, as_thousands = text.replace(",", "."), text.replace(mark, "")
        if self._declared:
            return as_decimal if mark == self._declared else as_thousands
        # Spreadsheets separate cells by semicolons where the comma is the decimal mark.
        usual = mark == "." or self._delimiter == ";"
        if self._marks == {mark} or (usual and not self._marks):
            return as_decimal
        raise ValueError(
            f"{text!r} could be {as_decimal} or {as_thousands}; say which mark is the decimal one with "
            "`decimal` in the config, or --decimal for `tell`"
        )


def _plain(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY)


def _proven_mark(cell: str) -> str | None:
    text = _plain(cell)
    if _EITHER_WAY.fullmatch(text):
        return None
    if _UNGROUPED.fullmatch(text):
        return "." if "." in text else "," if "," in text else None
    if grouped := _GROUPED.fullmatch(text):
        return grouped["mark"] or _OTHER_MARK.get(grouped["group"])
    return None


def _advice(text: str) -> str:
    if text.startswith("="):
        return "; the formula has no stored result, so open the file in a spreadsheet and save it"
    if text.lower() == "nan":
        return "; leave the cell blank if the result is still to come, or write `failed`"
    has_digits = not text.startswith("#") and re.search("[0-9]", text)
    return "; write a plain number, such as -1.5 or 2e-3" if has_digits else ""
