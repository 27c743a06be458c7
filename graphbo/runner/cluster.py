"""Evaluate on the workers of a Dask cluster."""

import logging
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from graphbo.errors import ConfigError, ObjectiveError
from graphbo.runner.child import Cancelled
from graphbo.runner.evaluation import Evaluator, Outcome
from graphbo.runner.local import LocalWorkers

logger = logging.getLogger("graphbo")

_CONNECT_SECONDS = 10


def connect(address: str) -> Any:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise ConfigError(
            "scheduler: this needs Dask; install graphbo with its extra, graphbo[dask]"
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConfigError(f"scheduler: got {address!r}; found no Dask scheduler there ({error})") from None


class DaskWorkers(Evaluator):
    """Each evaluation is one Dask task. Dask starts it again elsewhere if its worker is lost."""

    def __init__(self, objective: dict[str, Any], space: dict[str, Any], address: str) -> None:
        self._settings = (objective, space)
        self._address = address
        self._cancel = threading.Event()
        self._client = connect(address)

    def wait_until_ready(self) -> None:
        if not self._client.nthreads():
            logger.info("the cluster has no workers yet; evaluations start when one joins")

    def evaluate(self, text: str) -> Outcome:
        from distributed import KilledWorker

        start = time.perf_counter()
        try:
            task = self._client.submit(_evaluate, *self._settings, text, key=f"graphbo-{uuid.uuid4().hex}")
            while not self._cancel.is_set():
                with suppress(TimeoutError):
                    return task.result(timeout=0.2)
        except KilledWorker:
            reason = "every Dask worker that tried this graph died"
            return Outcome(None, reason, time.perf_counter() - start)
        except (CancelledError, OSError, RuntimeError, ImportError) as error:
            cause = getattr(error, "reason", None) or f"{type(error).__name__}: {error}"
            raise ObjectiveError(
                f"the Dask cluster at {self._address} gave no result ({cause}); run again to continue"
            ) from None
        raise Cancelled

    def cancel(self) -> None:
        self._cancel.set()

    def close(self) -> None:
        # Closing a client whose scheduler is gone logs a traceback, on top of the error already raised.
        noise = logging.getLogger("distributed.client")
        was_disabled, noise.disabled = noise.disabled, True
        try:
            self._client.close()
        finally:
            noise.disabled = was_disabled


def cancellation_check() -> Callable[[], bool]:
    """Within a Dask task: a test, for any thread, of whether its result is no longer wanted."""
    from distributed import get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def unwanted() -> bool:
        # Dask cannot stop a running task, but it marks one whose client has gone.
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled"

    return unwanted


def _evaluate(objective: dict[str, Any], space: dict[str, Any], text: str) -> Outcome | None:
    """The task. It uses a process of its own, so that time limits and crashes work as they do locally."""
    process = LocalWorkers(objective, space, 1, cancelled=cancellation_check())
    try:
        return process.evaluate(text)
    except Cancelled:
        return None
    finally:
        process.close()
