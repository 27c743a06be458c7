"""Skeletons on disk, one file per size, in `GRAPHBO_CACHE` or the user's cache folder.

Files appear by an atomic rename and carry a checksum, so neither a crash nor a second process can leave a
wrong one behind unnoticed. They can be deleted at any time.
"""

import hashlib
import logging
import os
import tempfile
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from graphbo.solvers.native.generation import Skeletons
from graphbo.spaces.matrix.rules import Shape

log = logging.getLogger("graphbo")

_FORMAT = 1
"""Raise it whenever the content or the order of skeletons changes."""


def _rules_at(shape: Shape, n: int) -> str:
    """The rules as they bear on one size, so that spaces which differ elsewhere share the file."""
    ways = 2 if shape.directed and not shape.acyclic else 1
    degree = min(shape.degree[1], ways * (n - 1))
    shape = shape._replace(
        degree=(shape.degree[0], degree),
        edges=(shape.edges[0], min(shape.edges[1], n * degree // 2, n - 1 + shape.rings[1])),
        diameter=(shape.diameter[0], min(shape.diameter[1], n - 1)),
    )
    return f"{_FORMAT} {n} {shape}"


def _file(rules: str) -> Path:
    folder = Path(os.environ.get("GRAPHBO_CACHE") or user_cache_path("graphbo"))
    return folder / f"skeletons-{hashlib.sha256(rules.encode()).hexdigest()[:24]}.npz"


def load(shape: Shape, n: int) -> Skeletons | None:
    rules = _rules_at(shape, n)
    file = _file(rules)
    if not os.path.exists(file):
        return None
    try:
        # An npz file is a zip archive, and reading a member checks its CRC.
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            if str(archive["rules"]) != rules or archive.zip.testzip():
                raise ValueError("it does not hold these skeletons")
            return archive["skeletons"]
    except Exception as error:  # damage surfaces as many kinds of error
        log.warning("the skeleton cache %s is damaged (%s); rebuilding it", file, error)
        return None


def store(shape: Shape, n: int, skeletons: Skeletons) -> None:
    rules = _rules_at(shape, n)
    file = _file(rules)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:
            draft = Path(folder) / file.name
            np.savez(draft, rules=rules, skeletons=skeletons)
            draft.replace(file)
    except OSError as error:
        log.warning(
            "cannot cache skeletons in %s (%s); set GRAPHBO_CACHE to a writable folder", file.parent, error
        )
