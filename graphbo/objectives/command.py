"""A program as the objective."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from pydantic import field_validator

from graphbo.component import FilePath, brief
from graphbo.errors import ConfigError, ObjectiveError
from graphbo.objectives.base import Evaluate, Objective, as_value

if TYPE_CHECKING:
    from graphbo.spaces import Space

_PLACEHOLDER = "{text}"
# Anywhere else, as in ["sh", "-c", "score {text}"], the text could end up inside a script.
_ARGUMENT_WITH_TEXT = re.compile(r"([\w.+-]+=)?\{text\}")
_TAIL_BYTES = 65_536


class Command(Objective):
    """A program that is given a graph's text as one argument, and prints the value on its last line."""

    type: str = "command"
    argv: tuple[str, ...]
    """The program and its arguments. `{text}` or `--option={text}` receives the graph. No shell is used."""
    folder: FilePath = Path(".")
    """Where the program runs. By default the config's folder."""

    @field_validator("argv", mode="before")
    @classmethod
    def _as_words(cls, value: Any) -> Any:
        if not isinstance(value, list | tuple):
            raise ValueError('expected a list, such as [python, score.py, "{text}"]')
        # YAML reads a bare {text} as a mapping, and 10 as a number.
        words = [_PLACEHOLDER if word == {"text": None} else word for word in value]
        return [str(word) if type(word) in (int, float) or isinstance(word, Path) else word for word in words]

    @field_validator("argv")
    @classmethod
    def _check_placeholder(cls, argv: tuple[str, ...]) -> tuple[str, ...]:
        holders = [word for word in argv[1:] if _PLACEHOLDER in word]
        if not holders or not all(map(_ARGUMENT_WITH_TEXT.fullmatch, holders)):
            raise ValueError("expected the program, then an argument that is {text} or --option={text}")
        return argv

    def bind(self, space: "Space") -> Evaluate:
        if not self.folder.is_dir():
            raise ConfigError(f"objective.folder: {self.folder} is not a folder")
        program = self._find_program()
        return lambda text: self._run(
            [program, *(word.replace(_PLACEHOLDER, text) for word in self.argv[1:])]
        )

    def describe(self) -> str:
        return f"the command {shlex.join(self.argv)}, run in {self.folder}"

    def _find_program(self) -> str:
        name = os.path.expanduser(self.argv[0])
        beside = self.folder / name
        if found := shutil.which(str(beside) if os.path.dirname(name) else name):
            return os.path.abspath(found)
        if not beside.is_file():
            raise ConfigError(f"objective.argv: found no program {name!r} on the PATH or in {self.folder}")
        advice = (
            f"write ./{name}" if os.access(beside, os.X_OK) else "make it executable, or name its interpreter"
        )
        raise ConfigError(f"objective.argv: cannot run {name!r} as it stands; {advice}")

    def _run(self, argv: list[str]) -> float:
        # Files hold any amount of output, and a background process cannot keep them from ending.
        with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            try:
                code = subprocess.call(
                    argv, stdin=subprocess.DEVNULL, stdout=out, stderr=err, cwd=self.folder
                )
            except OSError as error:
                raise ObjectiveError(f"the command could not start: {error}") from None
            printed, complaints = _last_lines(out), _last_lines(err)
        if code:
            said = " / ".join((complaints or printed)[-3:])[-600:]
            raise ObjectiveError(f"the command {how_it_ended(code)}" + (f": {said}" if said else ""))
        if not printed:
            raise ObjectiveError("the command printed nothing; its last line must be the value")
        try:
            return as_value(float(printed[-1]))
        except ValueError:
            raise ObjectiveError(
                f"the command's last line, {brief(printed[-1])}, is not a finite number"
            ) from None


def how_it_ended(code: int) -> str:
    """A process's return code in words."""
    if code >= 0:
        return f"exited with code {code}"
    return (
        f"was killed by {next((known.name for known in signal.Signals if known == -code), f'signal {-code}')}"
    )


def _last_lines(file: IO[bytes]) -> list[str]:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    lines = file.read().decode("utf-8-sig", errors="replace").splitlines()
    return [line.strip() for line in lines if line.strip()]
