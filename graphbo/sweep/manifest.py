"""The file that lists a sweep's runs."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from graphbo.errors import StudyError, WriteError
from graphbo.sweep.labels import Labels

MANIFEST = "sweep.json"
_FORMAT = 1


@dataclass
class Run:
    """One point of the grid."""

    labels: Labels
    folder: str
    """Its study, relative to the sweep."""
    budget: int
    direction: str
    status: Literal["unfinished", "finished", "failed"] = "unfinished"
    reason: str = ""
    """Why it failed."""


def read_manifest(folder: Path) -> list[Run]:
    file = folder / MANIFEST
    if not file.is_file():
        raise StudyError(f"{folder} holds no sweep; `graphbo sweep` makes one")
    try:
        content = json.loads(file.read_text(encoding="utf-8"))
        if content["format"] > _FORMAT:
            raise StudyError(
                f"{folder} is a sweep of format {content['format']}, and this graphbo reads formats up to "
                f"{_FORMAT}; upgrade graphbo"
            )
        return [Run(**run) for run in content["runs"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise StudyError(
            f"cannot read {file} ({error}); delete it and run the sweep again, which keeps every result"
        ) from None


def write_manifest(folder: Path, runs: Sequence[Run]) -> None:
    replace_file(folder / MANIFEST, json.dumps({"format": _FORMAT, "runs": [vars(run) for run in runs]}))


def replace_file(file: Path, text: str) -> None:
    """Write so that a reader, or a crash, finds the old text or the new."""
    draft = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
        draft.replace(file)
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise WriteError(f"cannot write {file}: {error.strerror}") from None
