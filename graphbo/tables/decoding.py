"""From a file to text: gzip, byte-order marks, UTF-16, code pages and line ends."""

import codecs
import difflib
import gzip
import io
import zlib
from pathlib import Path
from typing import NamedTuple

from graphbo.errors import DataError

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_END_OF_FILE_MARKS = "\x1a\0"


class Decoded(NamedTuple):
    text: str
    """Every line ends in a line feed."""
    guessed: bool
    """The file is not Unicode, so characters outside ASCII may be wrong."""


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file, decompressed if it is gzip, whatever its name."""
    try:
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > limit else file.read(limit + 1)
            too_large = path.stat().st_size > limit
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
    except FileNotFoundError:
        raise DataError(missing_file(path)) from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise DataError(f"{path}: the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large or len(content) > limit:
        raise DataError(f"{path}: larger than the limit of {limit:,} bytes")
    return content


def missing_file(path: Path) -> str:
    """Say that a file is missing, with whatever helps to find it."""
    try:
        close = difflib.get_close_matches(path.name, [file.name for file in path.parent.iterdir()], 1, 0.7)
    except OSError:
        return f"{path}: no such file; the folder {path.parent} does not exist either"
    return f"{path}: no such file" + (f"; did you mean {close[0]!r}?" if close else "")


def decode(content: bytes, path: Path, encoding: str | None = None) -> Decoded:
    """Decode by the byte-order mark, else as `encoding`, else as UTF-8, else as Windows-1252."""
    known = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = known or encoding or _unmarked_utf16(content)
    guessed = False
    try:
        text = content.decode(known or "utf-8")
    except UnicodeError as error:
        if known:
            raise DataError(f"{path}: not valid {known} ({error})") from None
        text, guessed = _guess(content), True
    text = text.rstrip(_END_OF_FILE_MARKS)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise DataError(f"{path}: line {line} holds a zero byte; the file is damaged, or is not text")
    # Files that were joined carry marks in the middle, and a second conversion to CRLF doubles the CR.
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _guess(content: bytes) -> str:
    as_utf8 = content.decode("utf-8", errors="replace")
    damaged = as_utf8.count("\ufffd")
    intact = len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore")) - damaged
    # A stray byte does not make a UTF-8 file a Windows one.
    return as_utf8 if intact > damaged else content.decode("cp1252", errors="replace")


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
