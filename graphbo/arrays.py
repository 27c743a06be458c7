"""Array types, and the one way this package compiles a function."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

int64 = cast(Callable[[Any], int], np.int64)
"""For compiled code, where `int()` would leave a narrow integer narrow."""

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    """Compile with numba on first use, cache on disk, and release the GIL so that threads use all cores.

    The function cannot allocate. In return it counts no references to the arrays it is given, which would
    otherwise take most of its time.
    """
    return _compile(function, _nrt=False)


def compiled_allocating(function: F) -> F:
    """Like `compiled`, for a function that makes arrays or takes a random generator from Python."""
    return _compile(function, _nrt=True)


def _compile(function: F, **options: bool) -> F:
    return cast(
        F, numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    )


class _CompileNotice(event.Listener):
    """Says, once per process, why nothing seems to happen."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].py_func.__module__.startswith("graphbo."):
            self.given = True
            logging.getLogger("graphbo").info(
                "compiling, once for this installation: this takes up to a minute"
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
