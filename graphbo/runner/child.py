"""A function that lives in a process of its own, where it can be stopped and where a crash harms no one.

`multiprocessing` does not fit: it runs the caller's main script again, is not allowed inside Dask's workers,
and leaves a killed function's own subprocesses running.
"""

import json
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import IO, Any

from graphbo.errors import ConfigError, GraphBOError
from graphbo.objectives.command import how_it_ended

logger = logging.getLogger("graphbo")

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from graphbo.runner.child import serve; serve()"
)
_POLL_SECONDS = 0.1
_SECONDS_TO_EXIT = 5.0
_SECONDS_TO_TERMINATE = 0.5

_building = threading.Event()


class Crashed(Exception):
    """The process ended without answering. The message says how."""


class Cancelled(Exception):
    """The caller no longer wants the answer."""


class Child:
    """Runs `function = build(*arguments)` in a new process, then calls `function` on request."""

    def __init__(
        self,
        build: Callable[..., Callable[..., Any]],
        *arguments: Any,
        environment: Mapping[str, str] = {},
        cancelled: Callable[[], bool] = lambda: False,
        log: Callable[[int, str], None] = logger.log,
    ) -> None:
        if _building.is_set():
            raise ConfigError('importing it starts a run; put that under `if __name__ == "__main__":`')
        # In a session of its own it does not see Ctrl-C, which would otherwise look like a failed trial.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _START, json.dumps(list(map(str, sys.path)))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **environment},
            start_new_session=True,
        )
        self._cancelled, self._log = cancelled, log
        self._is_ready = self._is_closed = False
        self._answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        # Both ends have a thread, so that waiting for a full pipe cannot outlast a time limit.
        threading.Thread(target=_receive, args=(self._process.stdout, self._answers), daemon=True).start()
        threading.Thread(target=_transmit, args=(self._requests, self._process.stdin), daemon=True).start()
        self._requests.put(pickle.dumps((build, arguments)))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def wait_until_ready(self) -> None:
        """Raises what `build` raised."""
        if not self._is_ready:
            self._answer(None)
            self._is_ready = True

    def call(self, *arguments: Any, time_limit: float | None = None) -> Any:
        """Raises what `function` raised, or `Crashed`, `Cancelled` or `TimeoutError`."""
        self.wait_until_ready()
        self._requests.put(pickle.dumps(arguments))
        return self._answer(time_limit)

    def finish(self) -> None:
        """Let an idle process flush its files and exit."""
        if self._is_ready:
            self._requests.put(pickle.dumps(None))
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_SECONDS_TO_EXIT)
        self.kill()

    def kill(self) -> None:
        """End the process and everything it started."""
        if self._is_closed:
            return
        self._is_closed = True
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGTERM)
                deadline = time.monotonic() + _SECONDS_TO_TERMINATE
                while time.monotonic() < deadline:
                    self._process.poll()
                    os.killpg(self._process.pid, 0)  # Raises once the group is empty.
                    time.sleep(0.01)
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._requests.put(None)

    def _answer(self, time_limit: float | None) -> Any:
        start, was_dead = time.monotonic(), False
        while True:
            try:
                kind, content = self._answers.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if self._cancelled():
                    raise Cancelled from None
                # One more round lets a last answer arrive, or a signal sent to both processes act here.
                if was_dead:
                    raise Crashed(how_it_ended(self._process.returncode)) from None
                was_dead = not self.is_alive
            else:
                if kind == "result":
                    return content
                if kind == "error":
                    raise content
                self._log(*content)
            if time_limit is not None and time.monotonic() - start > time_limit and self._answers.empty():
                raise TimeoutError


def _receive(stream: IO[bytes], messages: "queue.SimpleQueue[Any]") -> None:
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))


def _transmit(messages: "queue.SimpleQueue[bytes | None]", stream: IO[bytes]) -> None:
    with suppress(OSError), stream:
        for message in iter(messages.get, None):
            stream.write(message)
            stream.flush()


class _Replies(logging.Handler):
    """The child's way back to its parent, for answers and for graphbo's notices."""

    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__()
        self._stream = stream

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.levelno, record.getMessage()))

    def send(self, kind: str, content: Any) -> None:
        self._stream.write(pickle.dumps((kind, content)))
        self._stream.flush()


def serve() -> None:
    """The child's main function."""
    incoming, replies = os.fdopen(os.dup(0), "rb"), _Replies(os.fdopen(os.dup(1), "wb"))
    # Whatever user code or a solver prints goes to standard error.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    logger.addHandler(replies)
    logger.setLevel(logging.INFO)
    logger.propagate = False
    del sys.argv[1:]
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_live_as_long_as_parent, args=(incoming, requests), daemon=True).start()
    build, arguments = requests.get()
    function = None
    while arguments is not None:
        try:
            if function is None:
                _building.set()
                function, result = build(*arguments), None
                _building.clear()
            else:
                result = function(*arguments)
        except GraphBOError as error:
            replies.send("error", error)
        except Exception:
            replies.send("error", RuntimeError(f"in a child process:\n{traceback.format_exc()}"))
        else:
            replies.send("result", result)
        arguments = requests.get()


def _live_as_long_as_parent(incoming: IO[bytes], requests: "queue.SimpleQueue[Any]") -> None:
    try:
        _receive(incoming, requests)
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)
