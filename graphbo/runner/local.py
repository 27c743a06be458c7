"""Evaluate in processes on this machine."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from graphbo.errors import ObjectiveError
from graphbo.runner.child import Child, Crashed
from graphbo.runner.evaluation import Evaluator, Outcome, bind_settings

logger = logging.getLogger("graphbo")


class LocalWorkers(Evaluator):
    """Worker processes that load the objective once. One that dies or overruns is replaced."""

    def __init__(
        self,
        objective: dict[str, Any],
        space: dict[str, Any],
        count: int,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self._objective, self._space = objective, space
        self._cancel = threading.Event()
        self._cancelled = lambda: self._cancel.is_set() or cancelled()
        self._said: set[str] = set()
        self._children = [self._start(number) for number in range(count)]
        self._idle: queue.SimpleQueue[int] = queue.SimpleQueue()
        for number in range(count):
            self._idle.put(number)

    def wait_until_ready(self) -> None:
        self._ready_child(0)

    def evaluate(self, text: str) -> Outcome:
        number = self._idle.get()
        try:
            return self._call(self._ready_child(number), text)
        finally:
            self._idle.put(number)

    def cancel(self) -> None:
        self._cancel.set()

    def close(self) -> None:
        with ThreadPoolExecutor(len(self._children)) as threads:
            list(threads.map(Child.kill if self._cancelled() else Child.finish, self._children))

    def _start(self, number: int) -> Child:
        environment = {"GRAPHBO_WORKER": str(number)}
        settings = (self._objective, self._space)
        return Child(
            bind_settings, *settings, environment=environment, cancelled=self._cancelled, log=self._say
        )

    def _ready_child(self, number: int) -> Child:
        if not self._children[number].is_alive:
            self._children[number].kill()
            self._children[number] = self._start(number)
        try:
            self._children[number].wait_until_ready()
        except Crashed as crash:
            raise ObjectiveError(f"a worker {crash} while it was loading the objective") from None
        return self._children[number]

    def _call(self, child: Child, text: str) -> Outcome:
        start, limit = time.perf_counter(), self._objective["time_limit"]
        try:
            return child.call(text, time_limit=limit)
        except TimeoutError:
            reason = f"stopped at the time limit of {limit:g} s"
        except Crashed as crash:
            reason = f"the objective's process {crash}"
        seconds = time.perf_counter() - start
        child.kill()
        return Outcome(None, reason, seconds)

    def _say(self, level: int, message: str) -> None:
        # Every worker has the same things to say about the objective.
        if message not in self._said:
            self._said.add(message)
            logger.log(level, "%s", message)
