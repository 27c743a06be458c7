"""What a study records of its config, and which changes it accepts."""

import hashlib
import logging
import os
import platform
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from graphbo.component import brief
from graphbo.errors import StudyError
from graphbo.trials import Trial

if TYPE_CHECKING:
    from graphbo.config import Config

logger = logging.getLogger("graphbo")

_LIBRARIES = (
    *("graphbo", "botorch", "gpytorch", "torch", "numpy", "scipy", "numba", "networkx", "rdkit"),
    *("pyomo", "highspy", "pyscipopt", "gurobipy"),
)
_FILE_AND_NAME = re.compile(r"(.*\.py)(:[\w.]+)")
_FREE_TO_CHANGE = {"objective.time_limit"}


@dataclass(frozen=True)
class Setup:
    """A resolved config, and the circumstances in which it was given."""

    config: dict[str, Any]
    versions: dict[str, str]
    location: str
    """Where the study was. With it, files that have moved along with the study are found again."""
    digests: dict[str, str]
    """The SHA-256 of each file that the config names."""

    @classmethod
    def of(cls, config: "Config", folder: Path) -> Self:
        values = config.model_dump(mode="json")
        files = {_split(text)[0] for text in _texts(values) if os.path.isabs(text)}
        digests = {file: digest for file in sorted(files) if (digest := _digest(file))}
        return cls(values, _versions(), str(folder), digests)

    def config_at(self, folder: Path) -> dict[str, Any]:
        """The config, with its paths adjusted for a study that is now in `folder`."""

        def follow(text: str) -> str:
            file, name = _split(text)
            moved = self._moved(file, folder)
            if moved == file or not os.path.exists(moved):
                return text
            # If both exist, the project was copied, or the study alone was moved next to a namesake.
            is_copy = not os.path.exists(file) or _digest(moved) == self.digests.get(file)
            return moved + name if is_copy else text

        return _with_paths(self.config, follow)

    def refuse_other_problem(self, config: "Config", folder: Path, trials: Iterable[Trial]) -> None:
        """Raise a `StudyError` that shows how `config` differs in space, objective or direction."""
        differences = list(self._differences("direction", self.config["direction"], config.direction, folder))
        parts: dict[str, Any] = {"space": config.space}
        # An objective that has never worked may be mended, and a study run by hand may be given one.
        if self.config["objective"] is not None and any(trial.status == "complete" for trial in trials):
            parts["objective"] = config.objective
        for key, part in parts.items():
            old, new = self.config[key], part and part.model_dump(mode="json")
            if part:
                # A key that is newer than the study makes no difference while it has its default.
                chosen = part.model_dump(mode="json", exclude_defaults=True)
                new = {name: value for name, value in new.items() if name in old or name in chosen}
            differences += self._differences(key, old, new, folder)
        if differences:
            lines = "".join(f"\n  {line}" for line in differences)
            raise StudyError(
                f"{folder} holds a study of another problem; undo this, or use a new folder:{lines}"
            )

    def warn_of_changes(self, new: "Setup") -> None:
        """Say what is allowed to differ, but could change results or proposals."""
        known = set(self.digests.values())
        for file in {_split(text)[0] for key in ("space", "objective") for text in _texts(new.config[key])}:
            is_new = file in new.digests and new.digests[file] not in known
            if is_new and os.path.basename(file) in map(os.path.basename, self.digests):
                logger.warning("%s has changed since the study last ran; earlier results are kept", file)
        changes = [
            f"{name} {self.versions[name]} to {version}"
            for name, version in new.versions.items()
            if self.versions.get(name, version) != version
        ]
        if changes:
            logger.warning("versions have changed since the study last ran: %s", ", ".join(changes))

    def _differences(self, key: str, old: Any, new: Any, folder: Path) -> Iterator[str]:
        if isinstance(old, dict) and isinstance(new, dict):
            names = old | new if self._same(old.get("type"), new.get("type"), folder) else ["type"]
            for name in names:
                yield from self._differences(f"{key}.{name}", old.get(name), new.get(name), folder)
        elif key not in _FREE_TO_CHANGE and not self._same(old, new, folder):
            yield f"{key}: was {_shown(old)}, is now {_shown(new)}"

    def _same(self, old: Any, new: Any, folder: Path) -> bool:
        if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
            return all(self._same(*pair, folder) for pair in zip(old, new, strict=True))
        if old == new or not all(isinstance(text, str) and os.path.isabs(text) for text in (old, new)):
            return old == new
        (old_file, old_name), (new_file, new_name) = _split(old), _split(new)
        same_content = old_file in self.digests and self.digests[old_file] == _digest(new_file)
        same_name = os.path.isdir(new_file) or os.path.basename(old_file) == os.path.basename(new_file)
        has_moved = new_file == self._moved(old_file, folder) or (same_name and not os.path.exists(old_file))
        return old_name == new_name and (same_content or has_moved)

    def _moved(self, file: str, folder: Path) -> str:
        try:
            return os.path.normpath(folder / os.path.relpath(file, self.location))
        except ValueError:  # On another drive.
            return file


def _shown(value: Any) -> str:
    text = "not set" if value is None else repr(value)
    return text if len(text) <= 300 else brief(value)


def _split(path: str) -> tuple[str, str]:
    match = _FILE_AND_NAME.fullmatch(path)
    return (match[1], match[2]) if match else (path, "")


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _with_paths(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _with_paths(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_paths(item, change) for item in value]
    return change(value) if isinstance(value, str) and os.path.isabs(value) else value


def _digest(file: str) -> str | None:
    with suppress(OSError):
        if os.path.isfile(file):
            with open(file, "rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
