"""Run a solver so that Ctrl-C reaches Python at once."""

import threading
from collections.abc import Callable
from contextlib import suppress

_POLL_SECONDS = 0.05
_POLLS_BEFORE_GIVING_UP = 10
"""HiGHS does not look up from a long LP. Its thread is then left to stop by itself."""


def run_interruptibly(solve: Callable[[], object], stop: Callable[[], object]) -> None:
    """Call `solve`, which must release the GIL, in a thread. If the wait is interrupted, call `stop`."""
    finished = threading.Event()
    errors: list[BaseException] = []

    def work() -> None:
        try:
            solve()
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    try:
        threading.Thread(target=work, name="graphbo-solver", daemon=True).start()
        while not finished.wait(_POLL_SECONDS):
            pass
    except BaseException:
        # Ask again and again: a solver that is still starting clears the request, or refuses it.
        for _ in range(_POLLS_BEFORE_GIVING_UP):
            with suppress(Exception):
                stop()
            if finished.wait(_POLL_SECONDS):
                break
        raise
    if errors:
        raise errors[0]
