"""Locks on a study's folder. The operating system frees them when their process ends, so none goes stale."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from graphbo.errors import StudyError

logger = logging.getLogger("graphbo")


@contextmanager
def only_run(folder: Path) -> Iterator[None]:
    """Refuse to be the second live run, which would take the first one's trials for interrupted."""
    lock = FileLock(folder / "run.lock")
    # A run that was just killed takes a moment to end.
    if not _acquire(lock, seconds=2):
        raise StudyError(f"another run is working on {folder}; wait for it, or stop it first")
    try:
        yield
    finally:
        lock.release()


@contextmanager
def turn_to_propose(folder: Path) -> Iterator[None]:
    """Wait until no one else is proposing, so that each proposal knows of all earlier ones."""
    lock = FileLock(folder / "ask.lock")
    if not _acquire(lock, seconds=10):
        logger.info("waiting for another process to finish its proposal")
        _acquire(lock, seconds=-1)
    try:
        yield
    finally:
        lock.release()


def _acquire(lock: FileLock, seconds: float) -> bool:
    try:
        lock.acquire(timeout=seconds)
    except Timeout:
        return False
    except OSError as error:
        raise StudyError(f"cannot lock {lock.lock_file}: {error.strerror}") from None
    return True
