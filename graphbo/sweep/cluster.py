"""Run studies on the workers of a Dask cluster, which must share the sweep's folder."""

import logging
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path

from graphbo.errors import ConfigError, GraphBOError
from graphbo.runner.child import Cancelled
from graphbo.runner.cluster import cancellation_check, connect
from graphbo.sweep.manifest import MANIFEST
from graphbo.sweep.processes import Ending, LocalRuns, Task

logger = logging.getLogger("graphbo")

# On a worker: each sweep's processes. They remember files, so they do not outlive their sweep.
_processes: dict[str, LocalRuns] = {}


class DaskRuns:
    """Each study is one Dask task. If its worker is lost, Dask starts it again and it continues."""

    def __init__(self, address: str, folder: Path) -> None:
        self._address, self._folder, self._token = address, str(folder), uuid.uuid4().hex
        self._client = connect(address)
        if not self._client.nthreads():
            logger.info("the cluster has no workers yet; runs start when one joins")

    def run(self, task: Task, cancelled: Callable[[], bool]) -> Ending:
        from distributed import KilledWorker

        try:
            key = f"graphbo-run-{uuid.uuid4().hex}"
            future = self._client.submit(_run, self._token, self._folder, *task, key=key)
            while not cancelled():
                with suppress(TimeoutError):
                    return future.result(timeout=0.2)
        except KilledWorker:
            return Ending(GraphBOError("every Dask worker that tried this run died"))
        except (CancelledError, OSError, RuntimeError, ImportError) as error:
            raise GraphBOError(
                f"the Dask cluster at {self._address} did not finish a run ({type(error).__name__}: "
                f"{error}); run the sweep again to continue"
            ) from None
        raise Cancelled

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(OSError):
                self._client.run(_release, self._token, on_error="ignore")
        self._client.close()


def _run(token: str, sweep_folder: str, settings: dict, folder: str, retry_failed: bool) -> Ending | None:
    from distributed import get_worker

    if not Path(sweep_folder, MANIFEST).exists():
        raise ConfigError(f"scheduler: a Dask worker cannot see {sweep_folder}; use a folder that all share")
    processes = _processes.setdefault(token, LocalRuns(get_worker().state.nthreads))
    try:
        return processes.run(Task(settings, folder, retry_failed), cancellation_check())
    except Cancelled:
        return None
    finally:
        if token not in _processes:
            processes.close()


def _release(token: str) -> None:
    if processes := _processes.pop(token, None):
        processes.close()
