"""Load the code that a config names as `file.py:name` or `module:name`."""

import hashlib
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from graphbo.errors import ConfigError

_forbidden: ContextVar[bool] = ContextVar("user_code_forbidden", default=False)


@contextmanager
def user_code_forbidden() -> Iterator[None]:
    """Make `load` raise `ConfigError` instead of running anything."""
    token = _forbidden.set(True)
    try:
        yield
    finally:
        _forbidden.reset(token)


def anchored(path: str, folder: Path) -> str:
    """Check the form of an import path, and make its file absolute."""
    source, _, name = path.rpartition(":")
    if not source or not all(part.isidentifier() for part in name.split(".")):
        raise ValueError("expected file.py:name or module:name")
    if source.endswith(".py"):
        source = str((folder / Path(source).expanduser()).resolve())
    return f"{source}:{name}"


def load(path: str) -> Any:
    """Import and return the object that `path` names."""
    if _forbidden.get():
        raise ConfigError(f"{path} is user code, which is not run here")
    source, _, name = path.rpartition(":")
    try:
        module = _load_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise ConfigError(f"cannot import {source}: {type(error).__name__}: {error}") from error
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        raise ConfigError(f"{source} defines no {name!r}") from None


def path_of(target: Any) -> str:
    """The import path under which `load` finds a module-level function or class."""
    module = sys.modules.get(target.__module__)
    from_file = target.__module__ == "__main__" or target.__module__.startswith("_graphbo_user_")
    source = getattr(module, "__file__", None) if from_file else None
    return f"{source or target.__module__}:{target.__qualname__}"


def _load_file(file: Path) -> ModuleType:
    file = file.resolve()
    # The content is part of the name, so an edited file is read again.
    content = file.read_bytes()
    name = "_graphbo_user_" + hashlib.sha256(bytes(file) + content).hexdigest()[:16]
    if name not in sys.modules:
        module = ModuleType(name)
        module.__file__ = str(file)
        # Like a script, the file may import its neighbours.
        if str(file.parent) not in sys.path:
            sys.path.append(str(file.parent))
        sys.modules[name] = module
        try:
            exec(compile(content, file, "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
