"""Run studies in processes that are kept from one study to the next, since importing torch takes seconds."""

import logging
import os
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from graphbo.errors import GraphBOError
from graphbo.runner.child import Child, Crashed
from graphbo.solvers.native.threads import core_count

logger = logging.getLogger("graphbo")


class Task(NamedTuple):
    """One study to bring to its budget."""

    settings: dict[str, Any]
    folder: str
    retry_failed: bool


class Ending(NamedTuple):
    error: GraphBOError | None
    warnings: tuple[str, ...] = ()


class StudyProcess:
    """Runs one study at a time. A study that ends the process costs only itself."""

    def __init__(self, neighbours: int) -> None:
        """`neighbours` is how many such processes share the machine's cores."""
        threads = os.environ.get("OMP_NUM_THREADS", str(max(core_count() // neighbours, 1)))
        self._environment = {"OMP_NUM_THREADS": threads} if neighbours > 1 else {}
        self._child: Child | None = None
        self._cancelled: Callable[[], bool] = lambda: False
        self._warnings: list[str] = []

    def run(self, task: Task, cancelled: Callable[[], bool]) -> Ending:
        """Raises `Cancelled` soon after `cancelled()` turns true."""
        self._cancelled, self._warnings = cancelled, []
        if self._child is None or not self._child.is_alive:
            self.close()
            self._child = Child(
                _study_runner,
                environment=self._environment,
                cancelled=lambda: self._cancelled(),
                log=self._note,
            )
        error = None
        try:
            self._child.call(task)
        except GraphBOError as raised:
            error = raised
        except RuntimeError as unexpected:
            error = GraphBOError(str(unexpected))
        except Crashed as crash:
            error = GraphBOError(f"the run's process {crash}; run the sweep again to continue it")
        except BaseException:
            self.close()
            raise
        return Ending(error, tuple(self._warnings))

    def close(self) -> None:
        if self._child:
            self._child.kill()

    def _note(self, level: int, message: str) -> None:
        if level >= logging.WARNING:
            self._warnings.append(message)


class LocalRuns:
    """As many processes as there are threads that call `run` at once."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._idle: list[StudyProcess] = []
        self._lock = threading.Lock()

    def run(self, task: Task, cancelled: Callable[[], bool]) -> Ending:
        with self._lock:
            process = self._idle.pop() if self._idle else StudyProcess(self._workers)
        ending = process.run(task, cancelled)
        with self._lock:
            self._idle.append(process)
        return ending

    def close(self) -> None:
        """End the processes that are idle."""
        with self._lock:
            idle, self._idle = self._idle, []
        for process in idle:
            process.close()


def _study_runner() -> Callable[[Task], None]:
    from graphbo import runner
    from graphbo.config import Config
    from graphbo.sweep.reuse import sharing_files

    def run(task: Task) -> None:
        config = sharing_files(Config.from_mapping(task.settings))
        runner.run(config, task.folder, retry_failed=task.retry_failed, isolate=False)

    return run
