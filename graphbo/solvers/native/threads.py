"""Run compiled tasks on all cores, within a time limit and open to Ctrl-C."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from types import TracebackType
from typing import Self, TypeVar

import numpy as np

T = TypeVar("T")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Crew:
    """Threads whose tasks watch `halt[0]`, which is set when time is up or the caller leaves."""

    def __init__(self, seconds: float = math.inf) -> None:
        self.halt = np.zeros(1, np.int64)
        self._deadline = time.perf_counter() + seconds
        self._pool = ThreadPoolExecutor(core_count(), thread_name_prefix="graphbo")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.halt[0] = 1
        self._pool.shutdown(wait=error is None, cancel_futures=True)

    @property
    def out_of_time(self) -> bool:
        return bool(self.halt[0]) or time.perf_counter() > self._deadline

    def run(self, tasks: Sequence[Callable[[], T]]) -> list[T]:
        """The tasks' results in their order, so that nothing depends on which finished first."""
        futures = [self._pool.submit(task) for task in tasks]
        while wait(
            futures, timeout=0.1 if self.halt[0] else min(0.1, self._deadline - time.perf_counter())
        ).not_done:
            self.halt[0] = self.out_of_time
        return [future.result() for future in futures]
