"""Give each point of a grid its study folder: the one that already holds its settings, or a new one."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from graphbo import plugins
from graphbo.config import Config
from graphbo.errors import ConfigError, StudyError
from graphbo.study import Store
from graphbo.sweep.grid import Point

_RUNS = "runs"


def assign_folders(points: Sequence[Point], sweep_folder: Path) -> list[str]:
    """Paths relative to the sweep. Points that differ only in budget share a study."""
    known = dict(_existing(sweep_folder))
    folders = []
    for labels, config in points:
        fingerprint = _fingerprint(config.model_dump(mode="json"))
        words = (
            f"seed{label}" if key == "seed" else label for key, label in labels.items() if key != "budget"
        )
        name = re.sub(r"[^A-Za-z0-9_]+", "-", " ".join(str(word)[:30] for word in words if word is not None))
        folders.append(known.setdefault(fingerprint, f"{_RUNS}/{name[-80:].strip('-')}-{fingerprint}"))
    return folders


def _existing(sweep_folder: Path) -> Iterator[tuple[str, str]]:
    """Reading the studies, not their names, finds them after the project has moved."""
    for folder in sorted((sweep_folder / _RUNS).glob("*")):
        try:
            store = Store(folder)
            settings = store.setup().config_at(store.folder)
        except StudyError:
            # A damaged study is reported by the run that wants it.
            continue
        # Validating adds the keys that are newer than the study.
        with suppress(ConfigError), plugins.user_code_forbidden():
            settings = Config.from_mapping(settings).model_dump(mode="json")
        yield _fingerprint(settings), f"{_RUNS}/{folder.name}"


def _fingerprint(settings: dict[str, Any]) -> str:
    text = json.dumps({**settings, "budget": None}, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:10]
